name: ticp2008-order
description: Clusters against random order and fixed windows (2008, Figs. 6 and 7).
seed: 1
repeats: 20
confirm: 0
network:                        # Table 1. Our copy of the paper omits the rates, delays and queues, so these are the generator's defaults.
  generate: {kind: transit-stub, hosts: 501, redraw: true}
# Table 2: on the wire, data packets are 1500 bytes and requests 100.
# The paper is ambiguous about the first timer and the rule for retransmissions, so both are swept.
experiments:
  - name: order                 # Fig. 6
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, order: [clusters, random], first_timer: [3s, 500ms], repeat_after: [deadline, round]}
  - name: windows               # Fig. 7
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, first_timer: [3s, 500ms], repeat_after: [deadline, round]}
      - protocol: fixed-window
        window: [10, 20, 50, 60, 75, 100, 150, 200, 300, 500]
        first_timer: [3s, 500ms]
        repeat_after: [deadline, round]
  - name: one-topology          # a topology on which slow start overflows a queue
    repeats: 10
    network:
      generate: {kind: transit-stub, hosts: 501}
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, first_timer: [3s, 500ms], repeat_after: [deadline, round]}
