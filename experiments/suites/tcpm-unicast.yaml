name: tcpm-unicast
description: TCP-M beside a unicast TCP connection on its bottleneck (Fig. 10).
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
  - name: vegas                 # as in the paper
    duration: 60s
    warmup: 10s
    flows:
      - {protocol: tcp-m, from: s, to: "d[1-5]"}
      - {protocol: vegas, from: s, to: d4, start: 500ms}
  - name: vegas-control         # two unicast connections, for comparison
    duration: 60s
    warmup: 10s
    flows:
      - {protocol: vegas, from: s, to: d4}
      - {protocol: vegas, from: s, to: d4, start: 500ms}
  - name: reno
    duration: 60s
    warmup: 10s
    flows:
      - {protocol: tcp-m, tcp: reno, from: s, to: "d[1-5]"}
      - {protocol: reno, from: s, to: d4, start: 500ms}
  - name: reno-control
    duration: 60s
    warmup: 10s
    flows:
      - {protocol: reno, from: s, to: d4}
      - {protocol: reno, from: s, to: d4, start: 500ms}
