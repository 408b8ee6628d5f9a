name: rival-flows
description: Kernel cubic, kernel BBR, iperf3, QUIC and Primo, each alone on a link with a deep queue. Run make first; hosts need iperf3.
network:
  links:
    - {from: west, to: east, rate: 10Mbps, delay: 20ms, queue: 150}
  hosts:
    - {name: a, at: west}
    - {name: b, at: east}
programs:
  quic:
    files: ["bin/{platform}/quic"]
    receiver: exec ./quic receive -port "$port" -for "${seconds}s" -warmup "${warmup}s"
    sender: exec ./quic send -to "$receiver" -port "$port" -for "${seconds}s" -warmup "${warmup}s"
    metrics:
      goodput_bps: {from: receiver, json: goodput_bps}
      rtt_p50_ms: {from: sender, json: rtt_p50_ms}
      rtt_p95_ms: {from: sender, json: rtt_p95_ms}
experiments:
  - name: rivals
    duration: 15s
    warmup: 5s
    flows:
      - protocol: [tcp, iperf3, quic, primo]
        cc: [cubic, bbr]        # for tcp and iperf3
        rate_over: [1, 64]      # for primo: the paper's 1 is sensitive to the timing of real hosts
        from: a
        to: b
