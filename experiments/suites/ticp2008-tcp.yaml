name: ticp2008-tcp
description: TICP against parallel TCP (2008, Figs. 13 and 14).
seed: 1
repeats: 6
confirm: 6
network:                        # Table 1; the paper gives no rates, so these are the generator's
  generate: {kind: transit-stub, hosts: 501, redraw: true}
# Section 4.3: on the wire, data packets are 1000 bytes and requests 100.
# Hundreds of connections can starve one for minutes, so give_up is as patient as Linux.
experiments:
  - name: connections           # Fig. 13
    packets: 200
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp}
      - {protocol: tcp, connections: [2, 5, 10, 20, 50, 100, 200, 500], order: [random, clusters], give_up: 900s}
  - name: packets               # Fig. 14, and 200 connections beside its 5 and 50
    packets: [1, 10, 100, 1000]
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp}
      - {protocol: tcp, connections: [5, 50, 200], give_up: 900s}
