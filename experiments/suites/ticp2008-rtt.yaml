name: ticp2008-rtt
description: The RTT and its estimate under each order of sources (2008, Figs. 2 and 3).
seed: 1
repeats: 10
confirm: 0
network:                        # Table 1. Our copy of the paper omits the rates, delays and queues, so these are the generator's defaults.
  generate: {kind: transit-stub, hosts: 501, redraw: true}
# Table 2: on the wire, data packets are 1500 bytes and requests 100.
experiments:
  - name: estimate              # Figs. 2 and 3
    packet_size: 1431
    request_size: 29
    trace: true
    protocols:
      - {protocol: ticp, order: [random, clusters]}
