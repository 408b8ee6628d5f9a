name: ticp2008-order
description: Clusters against random order and fixed windows (2008, Figs. 6 and 7).
seed: 1
repeats: 10
confirm: 0
network:                        # Table 1; the paper gives no rates, so these are the generator's
  generate: {kind: transit-stub, hosts: 501}
# Table 2: on the wire, reports are 1500 bytes and probes 100.
experiments:
  - name: order                 # Fig. 6
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, order: [clusters, random]}
  - name: windows               # Fig. 7
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, order: [clusters, random]}
      - {protocol: fixed-window, order: [clusters, random], window: [10, 20, 50, 100, 150, 200, 300, 500]}
  - name: order-redrawn         # the average gain, over topologies; the short first timer is not the paper's
    repeats: 20
    network:
      generate: {kind: transit-stub, hosts: 501, redraw: true}
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, order: [clusters, random], first_timer: [3s, 500ms]}
