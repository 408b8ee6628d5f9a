name: bufferbloat
description: A ping beside four TCP downloads, under each queue discipline.
seed: 1
repeats: 6
confirm: 0
network:                        # a full queue of 256 packets adds 154 ms; add ecn: true to mark packets instead of dropping them
  links:
    - {from: isp, to: home, rate: 20Mbps, delay: 10ms, queue: 256, aqm: [droptail, codel, fq_codel, pie]}
  hosts:
    - {name: client, at: home}
    - {name: server, at: isp}
experiments:
  - name: download
    duration: 20s
    warmup: 5s
    trace: true
    rank_by: rtt_p95_ms
    flows:
      - {protocol: ping, from: client, to: server}
      - {protocol: tcp, cc: cubic, from: server, to: client, count: 4}
