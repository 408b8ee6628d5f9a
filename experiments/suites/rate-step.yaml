name: rate-step
description: One TCP flow on a link whose rate steps down and up again, under each queue discipline.
seed: 1
repeats: 6
confirm: 0
network:
  links:
    - from: isp
      to: home
      rate: 10Mbps
      delay: 20ms
      queue: 100                # 120 ms at 10Mbps, and 600 ms at 2Mbps
      aqm: [droptail, codel, fq_codel, pie]
      changes: [{at: 10s, rate: 2Mbps}, {at: 20s, rate: 10Mbps}]
  hosts:
    - {name: client, at: home}
    - {name: server, at: isp}
experiments:
  - name: step
    duration: 30s
    warmup: 2s
    trace: true
    rank_by: delay_p95_ms
    flows:
      - {protocol: cubic, packet_size: 1400, from: server, to: client}
