name: ticp2008-tcp
description: TICP against parallel TCP (2008, Figs. 13 and 14).
seed: 2008                      # the slow and the fast network were chosen with other seeds
repeats: 8
confirm: 0
network:                        # Table 1. Our copy of the paper omits the rates, delays and queues, so these are the generator's defaults.
  generate: {kind: transit-stub, hosts: 501, redraw: true}
# Section 4.3: on the wire, data packets are 1000 bytes and requests 100.
# TCP gets the same order, and 948 bytes make its segments 1000 too. It runs as
# today's Linux (cubic), and in the style of 2008 (newreno).
# Among hundreds of connections, one can stall for minutes, so give_up is as long as Linux's timeout.
experiments:
  - name: connections           # Fig. 13
    packets: 200
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp}
      - {protocol: tcp, connections: [5, 10, 20, 50, 100, 200, 500], order: clusters, segment_size: 948, give_up: 900s, cc: cubic}
      - {protocol: tcp, connections: [5, 10, 20, 50, 100, 200, 500], order: clusters, segment_size: 948, give_up: 900s, cc: newreno, initial_window: 2, delayed_ack: false}
  - name: slow-links            # Fig. 13, with one bottleneck at the collector
    network:
      generate:
        kind: transit-stub
        hosts: 501
        transit_rate: 1.5Mbps
        uplink_rate: 1.5Mbps
        stub_rate: 1.5Mbps
        collector_rate: 1.5Mbps
        redraw: true
    packets: 200
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp}
      - {protocol: tcp, connections: [2, 5, 10, 20, 50, 200], order: clusters, segment_size: 948, give_up: 900s, cc: cubic}
      - {protocol: tcp, connections: [2, 5, 10, 20, 50, 200], order: clusters, segment_size: 948, give_up: 900s, cc: newreno, initial_window: 2, delayed_ack: false}
  - name: fast-core             # Fig. 13, with the bottlenecks at the stub domains
    network:
      generate: {kind: transit-stub, hosts: 501, transit_rate: 100Mbps, redraw: true}
    packets: 200
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp}
      - {protocol: tcp, connections: [5, 50, 200, 500], order: clusters, segment_size: 948, give_up: 900s, cc: cubic}
      - {protocol: tcp, connections: [5, 50, 200, 500], order: clusters, segment_size: 948, give_up: 900s, cc: newreno, initial_window: 2, delayed_ack: false}
  - name: random-order          # Fig. 13 in the other order, and with TCP's own segments
    packets: 200
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, order: random}
      - {protocol: tcp, connections: [20, 50], order: random, segment_size: [948, 1448], give_up: 900s, cc: cubic}
  - name: packets               # Fig. 14
    repeats: 6
    network:
      generate: {kind: transit-stub, hosts: 501, transit_rate: [10Mbps, 100Mbps], redraw: true}
    packets: [1, 10, 100, 1000]
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp}
      - {protocol: tcp, connections: [5, 50], order: clusters, segment_size: 948, give_up: 900s, cc: cubic}
      - {protocol: tcp, connections: [5, 50], order: clusters, segment_size: 948, give_up: 900s, cc: newreno, initial_window: 2, delayed_ack: false}
  - name: one-packet            # Fig. 14 with more connections than the paper's
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp}
      - {protocol: tcp, connections: [200, 500], order: clusters, segment_size: 948, give_up: 900s, cc: cubic}
