name: rrul
description: Latency under load, after Flent's RRUL; a ping beside four TCP flows each way.
seed: 1
repeats: 6
confirm: 0
network:                        # a home link with oversized queues
  links:
    - {from: isp, to: home, rate: 20Mbps, delay: 10ms, queue: 256, back: {rate: 5Mbps}}
  hosts:
    - {name: client, at: home}
    - {name: server, at: isp}
experiments:
  - name: idle
    duration: 3s
    rank_by: rtt_p95_ms
    flows:
      - {protocol: ping, from: client, to: server}
  - name: loaded
    duration: 20s
    warmup: 5s
    trace: true
    rank_by: rtt_p95_ms
    flows:
      - {protocol: ping, from: client, to: server}
      - {protocol: tcp, from: server, to: client, count: 4}
      - {protocol: tcp, from: client, to: server, count: 4}
