name: ticp2008-packets
description: Session duration by the number of packets from each source (2008, Fig. 12).
seed: 1
repeats: 10
confirm: 0
network:                        # Table 1. Our copy of the paper omits the rates, delays and queues, so these are the generator's defaults.
  generate: {kind: transit-stub, hosts: 501, redraw: true}
# Section 4.3: on the wire, data packets are 1000 bytes and requests 100.
experiments:
  - name: packets               # Fig. 12
    sources: [50, 100, 150]
    packets: [10, 50, 100, 200, 400]
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp}
