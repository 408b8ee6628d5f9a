name: showcase
description: The README's table and plot, from 200 sources around the globe.
seed: 1
repeats: 10
network:
  generate: {kind: world, hosts: 201, sites: 20}
experiments:
  - name: reports
    packets: 20
    protocols:
      - {protocol: ticp, cluster_size: [10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]}
      - {protocol: ticp, proxies: [5, 20, 50, 100]}
      - {protocol: ticp-fast}
      - {protocol: tcp, connections: [20, 50, 100, 200], order: [random, clusters]}
