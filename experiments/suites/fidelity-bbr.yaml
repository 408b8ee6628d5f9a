name: fidelity-bbr
description: Lab against simulator, for BBR alone, beside cubic, and in collections.
seed: 1
repeats: 3
confirm: 0
collector: hub
network:
  links:
    - {from: core, to: medium, rate: 10Mbps, delay: 20ms, queue: 100}
    - {from: core, to: slow, rate: 3Mbps, delay: 10ms, queue: 100}
    - {from: core, to: lossy, rate: 20Mbps, delay: 15ms, queue: 100, loss: 1%}
    - {from: core, to: shallow, rate: 10Mbps, delay: 20ms, queue: 8}
    - {from: core, to: long, rate: 8Mbps, delay: 100ms, queue: 250}
  hosts:
    - {name: hub, at: core}
    - {name: "m[1-4]", at: medium}
    - {name: "s[1-4]", at: slow}
    - {name: "x[1-4]", at: lossy}
    - {name: "q[1-4]", at: shallow}
    - {name: "l[1-4]", at: long}
experiments:
  - {name: medium, duration: 15s, warmup: 3s, flows: [{protocol: tcp, cc: bbr, from: m1, to: hub}]}
  - {name: slow, duration: 15s, warmup: 3s, flows: [{protocol: tcp, cc: bbr, from: s1, to: hub}]}
  - {name: lossy, duration: 15s, warmup: 3s, flows: [{protocol: tcp, cc: bbr, from: x1, to: hub}]}
  - name: collection
    packets: 100
    packet_size: 1000
    protocols:
      - {protocol: tcp, cc: bbr, connections: [4, 20]}
  - {name: shallow, duration: 15s, warmup: 3s, flows: [{protocol: tcp, cc: bbr, from: q1, to: hub}]}
  - {name: long, duration: 15s, warmup: 3s, flows: [{protocol: tcp, cc: bbr, from: l1, to: hub}]}
  - name: cubic-shallow
    duration: 20s
    warmup: 5s
    flows:
      - {protocol: tcp, cc: bbr, from: q1, to: hub}
      - {protocol: tcp, cc: cubic, from: q2, to: hub}
  - name: cubic-medium
    duration: 20s
    warmup: 5s
    flows:
      - {protocol: tcp, cc: bbr, from: m1, to: hub}
      - {protocol: tcp, cc: cubic, from: m2, to: hub}
  - name: medium-engine         # both testbeds run the same code, so any difference comes from the lab
    duration: 15s
    warmup: 3s
    flows:
      - {protocol: bbr, initial_window: 10, delayed_ack: true, packet_size: 1417, from: m1, to: hub}
