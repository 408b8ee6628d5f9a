name: grid
description: ticp-fast against ticp and parallel TCP at its best, on four kinds of network
seed: 1
repeats: 1
confirm: 0
experiments:
  - name: transit-stub
    network:
      generate: {kind: transit-stub, hosts: 2001, loss: [0%, 1%]}
    sources: [100, 500, 2000]
    packets: [1, 10, 200]
    packet_size: 1000
    protocols:
      - {protocol: ticp-fast}
      - {protocol: ticp, rs: 10, order: [clusters, random], cluster_size: 50ms}
      - {protocol: tcp, connections: [5, 10, 20, 50, 100, 200, 500, 1000, 2000], order: [clusters, random], cc: cubic}
  - name: world
    network:
      generate: {kind: world, sites: 30, min_rate: 1Mbps, max_rate: 100Mbps, collector_rate: 1Gbps, hosts: 2001, loss: [0%, 1%]}
    sources: [100, 500, 2000]
    packets: [1, 10, 200]
    packet_size: 1000
    protocols:
      - {protocol: ticp-fast}
      - {protocol: ticp, rs: 10, order: [clusters, random], cluster_size: 50ms}
      - {protocol: tcp, connections: [5, 10, 20, 50, 100, 200, 500, 1000, 2000], order: [clusters, random], cc: cubic}
  - name: planetlab
    network:
      generate: {kind: matrix, file: planetlab490.csv, gaps: detour, min_rate: 1Mbps, max_rate: 100Mbps, collector_rate: 1Gbps, hosts: 2001, loss: [0%, 1%]}
    sources: [100, 500, 2000]
    packets: [1, 10, 200]
    packet_size: 1000
    protocols:
      - {protocol: ticp-fast}
      - {protocol: ticp, rs: 10, order: [clusters, random], cluster_size: 50ms}
      - {protocol: tcp, connections: [5, 10, 20, 50, 100, 200, 500, 1000, 2000], order: [clusters, random], cc: cubic}
  - name: shared
    network:
      generate: {kind: world, sites: 30, min_rate: 100Mbps, max_rate: 100Mbps, collector_rate: 20Mbps, queue: 100, hosts: 2001, loss: [0%, 1%]}
    sources: [100, 500, 2000]
    packets: [1, 10, 200]
    packet_size: 1000
    protocols:
      - {protocol: ticp-fast}
      - {protocol: ticp, rs: 10, order: [clusters, random], cluster_size: 50ms}
      - {protocol: tcp, connections: [5, 10, 20, 50, 100, 200, 500, 1000, 2000], order: [clusters, random], cc: cubic}
