name: fidelity-world
description: Lab against simulator, on long paths with short queues around the globe.
seed: 1
repeats: 3
confirm: 0
network:
  generate: {kind: world, hosts: 61, sites: 12, min_rate: 4Mbps, max_rate: 20Mbps, queue: 30}
experiments:
  - name: medium-reports
    packets: 30
    packet_size: 1000
    protocols:
      - {protocol: ticp, order: random, first_timer: 500ms}
      - {protocol: tcp, cc: cubic, connections: [10, 30]}
