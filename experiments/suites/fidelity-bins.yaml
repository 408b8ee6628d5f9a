name: fidelity-bins
description: Lab against simulator, on the five slow bottlenecks of the 2006 paper.
seed: 1
repeats: 3
confirm: 0
collector: hub
network:
  links:
    - {from: core, to: bin1, rate: 1000kbps, delay: 20ms, queue: 19}
    - {from: core, to: bin2, rate: 850kbps, delay: 40ms, queue: 19}
    - {from: core, to: bin3, rate: 700kbps, delay: 60ms, queue: 19}
    - {from: core, to: bin4, rate: 550kbps, delay: 80ms, queue: 19}
    - {from: core, to: bin5, rate: 400kbps, delay: 100ms, queue: 19}
  hosts:
    - {name: hub, at: core, delay: 10ms}
    - {name: "a[1-10]", at: bin1}
    - {name: "b[1-10]", at: bin2}
    - {name: "c[1-10]", at: bin3}
    - {name: "d[1-10]", at: bin4}
    - {name: "e[1-10]", at: bin5}
experiments:
  - name: short-reports
    sources: 400
    virtual_sources: true
    packets: 1
    packet_size: 900
    protocols:
      - {protocol: ticp, order: random, first_timer: 500ms}
      - {protocol: tcp, cc: cubic, connections: [40, 100]}
