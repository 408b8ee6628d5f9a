name: ticp2008-rtt
description: Round trips and their estimate under each order (2008, Figs. 2 and 3).
seed: 1
repeats: 10
confirm: 0
network:                        # Table 1; our copy lacks the rates, delays and queues, so these are the generator's
  generate: {kind: transit-stub, hosts: 501, redraw: true}
# Table 2: on the wire, reports are 1500 bytes and probes 100.
experiments:
  - name: estimate              # Figs. 2 and 3
    packet_size: 1431
    request_size: 29
    trace: true
    protocols:
      - {protocol: ticp, order: [random, clusters]}
