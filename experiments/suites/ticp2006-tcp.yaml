name: ticp2006-tcp
description: A session beside one TCP flow on each link (2006, Figs. 7 to 9).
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
  - name: forward               # Fig. 7
    sources: 10000
    packet_size: 31
    request_size: 929
    trace: true
    protocols:
      - {protocol: ticp, rs: 1, order: bins, probes: multicast}
    start: 100s
    flows:
      - {protocol: newreno, from: hub, to: "b[1-5]", packet_size: 931}
  - name: reverse               # Fig. 8
    sources: 10000
    packet_size: 931
    request_size: 83
    trace: true
    protocols:
      - {protocol: ticp, rs: 10, order: bins, probes: multicast}
    start: 100s
    flows:
      - {protocol: newreno, from: "b[1-5]", to: hub, packet_size: 931}
  - name: reverse-rs1           # Fig. 9, first
    sources: 10000
    packet_size: 931
    request_size: 83
    trace: true
    protocols:
      - {protocol: ticp, rs: 1, order: bins, probes: multicast}
    start: 100s
    flows:
      - {protocol: newreno, from: "b[1-5]", to: hub, packet_size: 931}
  - name: reverse-small         # Fig. 9, second
    sources: 10000
    packet_size: 31
    request_size: 83
    trace: true
    protocols:
      - {protocol: ticp, rs: 10, order: bins, probes: multicast}
    start: 100s
    flows:
      - {protocol: newreno, from: "b[1-5]", to: hub, packet_size: 931}
  - name: reverse-unicast       # not in the paper: Fig. 8 without bursts of ten data packets
    sources: 10000
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, rs: 10, order: bins}
    start: 100s
    flows:
      - {protocol: newreno, from: "b[1-5]", to: hub, packet_size: 931}
  - name: reverse-small-long    # not in the paper: reverse-small with as many bytes as reverse-rs1
    sources: 100000
    packet_size: 31
    request_size: 83
    protocols:
      - {protocol: ticp, rs: 10, order: bins, probes: multicast}
    start: 100s
    flows:
      - {protocol: newreno, from: "b[1-5]", to: hub, packet_size: 931}
