name: showcase
description: TICP, ticp-fast and parallel TCP, each at its best, on 200 sources around the globe.
seed: 1
repeats: 10
confirm: 20
network:
  generate: {kind: world, hosts: 201, sites: 20, redraw: true}
# TICP and TCP sweep the same orders of sources, and both send full packets: 1418
# bytes are the most that fit through a proxy. The experiments differ only in
# when TICP may retransmit a request, and each has TCP as its baseline.
experiments:
  - name: reports               # a first timer of 3 s, and retransmission after the deadline
    packets: 20
    packet_size: 1418
    protocols:
      - {protocol: ticp, order: [clusters, random], cluster_size: [10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]}
      - {protocol: ticp, proxies: [5, 20, 50, 100]}
      - {protocol: ticp-fast}
      - protocol: tcp
        connections: [20, 50, 100, 200]
        order: [clusters, random]
        cluster_size: [10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]
  - name: short-timer
    packets: 20
    packet_size: 1418
    protocols:
      - {protocol: ticp, order: [clusters, random], cluster_size: [10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s], first_timer: 500ms}
      - {protocol: ticp, proxies: [5, 20, 50, 100], first_timer: 500ms}
      - protocol: tcp
        connections: [20, 50, 100, 200]
        order: [clusters, random]
        cluster_size: [10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]
  - name: next-round
    packets: 20
    packet_size: 1418
    protocols:
      - {protocol: ticp, order: [clusters, random], cluster_size: [10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s], repeat_after: round}
      - {protocol: ticp, proxies: [5, 20, 50, 100], repeat_after: round}
      - protocol: tcp
        connections: [20, 50, 100, 200]
        order: [clusters, random]
        cluster_size: [10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]
