name: ticp-fast
description: ticp-fast against ticp and parallel TCP, on 100 hosts or more.
seed: 1
repeats: 3
confirm: 0
experiments:
  - name: five-bins
    virtual_sources: true
    network:
      links:
        - {from: core, to: bin1, rate: 1000kbps, delay: 20ms, queue: 20}
        - {from: core, to: bin2, rate: 850kbps, delay: 40ms, queue: 20}
        - {from: core, to: bin3, rate: 700kbps, delay: 60ms, queue: 20}
        - {from: core, to: bin4, rate: 550kbps, delay: 80ms, queue: 20}
        - {from: core, to: bin5, rate: 400kbps, delay: 100ms, queue: 20}
      hosts:
        - {name: h1, at: core, rate: 10Gbps, delay: 10ms}
        - {name: "h[2-21]", at: bin1}
        - {name: "h[22-41]", at: bin2}
        - {name: "h[42-61]", at: bin3}
        - {name: "h[62-81]", at: bin4}
        - {name: "h[82-101]", at: bin5}
    sources: 500
    packets: 1
    packet_size: 1000
    protocols:
      - {protocol: ticp-fast}
      - {protocol: ticp, order: [clusters, random]}
      - {protocol: tcp, connections: [50, 100], cc: cubic}
  - name: world
    network:
      generate: {kind: world, hosts: 101, sites: 12, loss: [0%, 1%]}
    packets: [1, 20]
    packet_size: 1000
    protocols:
      - {protocol: ticp-fast}
      - {protocol: ticp}
      - {protocol: tcp, connections: [20, 100], cc: cubic}
