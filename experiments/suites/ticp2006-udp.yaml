name: ticp2006-udp
description: A session beside UDP that takes 80% of each link (2006, Figs. 5 and 6).
seed: 1
repeats: 6
confirm: 0
virtual_sources: true           # 2,000 sources on each bin's host
network:                        # section VI.1; its ns-2 queues of 20 hold 19 waiting packets
  links:
    - {from: core, to: bin1, rate: 1000kbps, delay: 20ms, queue: 19}
    - {from: core, to: bin2, rate: 850kbps, delay: 40ms, queue: 19}
    - {from: core, to: bin3, rate: 700kbps, delay: 60ms, queue: 19}
    - {from: core, to: bin4, rate: 550kbps, delay: 80ms, queue: 19}
    - {from: core, to: bin5, rate: 400kbps, delay: 100ms, queue: 19}
  hosts:
    - {name: hub, at: core, rate: 10Gbps, delay: 10ms}
    - {name: b1, at: bin1}
    - {name: b2, at: bin2}
    - {name: b3, at: bin3}
    - {name: b4, at: bin4}
    - {name: b5, at: bin5}
# Sizes leave out headers, and are chosen to give the paper's sizes on the wire:
# 931 and 31 make data packets of 1000 and 100 bytes; 929 makes a request of
# 1000 bytes, and ten requests of 83 make one multicast packet of 1000 bytes.
experiments:
  - name: forward-cbr           # Fig. 5
    sources: 10000
    packet_size: 31
    request_size: 929
    trace: true
    protocols:
      - {protocol: ticp, rs: 1, order: bins, probes: multicast}
    start: 100s
    flows:                      # 80% of each bottleneck, in packets of 1000 bytes
      - {protocol: cbr, from: hub, to: b1, packet_size: 944, rate: 755.2kbps}
      - {protocol: cbr, from: hub, to: b2, packet_size: 944, rate: 641.92kbps}
      - {protocol: cbr, from: hub, to: b3, packet_size: 944, rate: 528.64kbps}
      - {protocol: cbr, from: hub, to: b4, packet_size: 944, rate: 415.36kbps}
      - {protocol: cbr, from: hub, to: b5, packet_size: 944, rate: 302.08kbps}
  - name: forward-poisson       # Fig. 5
    sources: 10000
    packet_size: 31
    request_size: 929
    trace: true
    protocols:
      - {protocol: ticp, rs: 1, order: bins, probes: multicast}
    start: 100s
    flows:                      # 80% of each bottleneck, in packets of 1000 bytes
      - {protocol: poisson, from: hub, to: b1, packet_size: 944, rate: 755.2kbps}
      - {protocol: poisson, from: hub, to: b2, packet_size: 944, rate: 641.92kbps}
      - {protocol: poisson, from: hub, to: b3, packet_size: 944, rate: 528.64kbps}
      - {protocol: poisson, from: hub, to: b4, packet_size: 944, rate: 415.36kbps}
      - {protocol: poisson, from: hub, to: b5, packet_size: 944, rate: 302.08kbps}
  - name: reverse-cbr           # Fig. 6
    sources: 10000
    packet_size: 931
    request_size: 83
    trace: true
    protocols:
      - {protocol: ticp, rs: 10, order: bins, probes: multicast}
    start: 100s
    flows:                      # 80% of each bottleneck, in packets of 1000 bytes
      - {protocol: cbr, from: b1, to: hub, packet_size: 944, rate: 755.2kbps}
      - {protocol: cbr, from: b2, to: hub, packet_size: 944, rate: 641.92kbps}
      - {protocol: cbr, from: b3, to: hub, packet_size: 944, rate: 528.64kbps}
      - {protocol: cbr, from: b4, to: hub, packet_size: 944, rate: 415.36kbps}
      - {protocol: cbr, from: b5, to: hub, packet_size: 944, rate: 302.08kbps}
  - name: reverse-poisson       # Fig. 6
    sources: 10000
    packet_size: 931
    request_size: 83
    trace: true
    protocols:
      - {protocol: ticp, rs: 10, order: bins, probes: multicast}
    start: 100s
    flows:                      # 80% of each bottleneck, in packets of 1000 bytes
      - {protocol: poisson, from: b1, to: hub, packet_size: 944, rate: 755.2kbps}
      - {protocol: poisson, from: b2, to: hub, packet_size: 944, rate: 641.92kbps}
      - {protocol: poisson, from: b3, to: hub, packet_size: 944, rate: 528.64kbps}
      - {protocol: poisson, from: b4, to: hub, packet_size: 944, rate: 415.36kbps}
      - {protocol: poisson, from: b5, to: hub, packet_size: 944, rate: 302.08kbps}
