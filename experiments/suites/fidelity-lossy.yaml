name: fidelity-lossy
description: Lab against simulator, on one clean and one lossy bottleneck.
seed: 1
repeats: 3
confirm: 0
collector: hub
network:
  links:
    - {from: core, to: east, rate: 10Mbps, delay: 10ms, queue: 40}
    - {from: core, to: west, rate: 20Mbps, delay: 25ms, queue: 60, loss: 1%}
  hosts:
    - {name: hub, at: core, rate: 100Mbps, delay: 1ms}
    - {name: "e[1-15]", at: east}
    - {name: "w[1-15]", at: west}
experiments:
  - name: long-reports
    packets: 150
    packet_size: 1000
    protocols:
      - {protocol: ticp, order: random, first_timer: 500ms}
      - {protocol: tcp, cc: cubic, connections: [4, 16]}
