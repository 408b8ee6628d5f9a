name: tcpm-two
description: Two TCP-M connections, on different bottlenecks and on one (Fig. 9).
seed: 1
repeats: 6
network:                        # Our copy of the paper omits Fig. 7, so its ten nodes are laid out as the text describes.
  links:
    - {from: r1, to: r2, rate: 8Mbps, delay: 2ms, queue: 49}
    - {from: r1, to: r3, rate: 8Mbps, delay: 3ms, queue: 49}
    - {from: r2, to: r4, rate: 6Mbps, delay: 2ms, queue: 49}
  hosts:
    - {name: s, at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: "d[1-2]", at: r4, rate: 6Mbps, delay: 2ms, queue: 49}
    - {name: d3, at: r2, rate: 6Mbps, delay: 4ms, queue: 49}
    - {name: d4, at: r3, rate: 2Mbps, delay: 4ms, queue: 49}
    - {name: d5, at: r3, rate: 3Mbps, delay: 3ms, queue: 49}
    - {name: r1, at: r1}        # the routers' fusion nodes
    - {name: r2, at: r2}
    - {name: r3, at: r3}
    - {name: r4, at: r4}
experiments:
  - name: apart                 # Fig. 9(a)
    duration: 30s
    warmup: 10s
    flows:
      - {protocol: tcp-m, from: s, to: "d[1-4]"}
      - {protocol: tcp-m, from: s, to: "d[1-3,5]", start: 500ms}
  - name: together              # Fig. 9(b)
    duration: 30s
    warmup: 10s
    trace: true
    flows:
      - {protocol: tcp-m, from: s, to: "d[1-5]"}
      - {protocol: tcp-m, from: s, to: "d[1-5]", start: 500ms}
