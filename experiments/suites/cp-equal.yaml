name: cp-equal
description: Three C-TCP flows share their bandwidth equally (Fig. 8).
seed: 1
repeats: 6
network:                        # Fig. 6. Our copy of the paper has no queue sizes, so these are ns-2's default.
  links:
    - {from: aps, to: i1, rate: 10Mbps, delay: 4ms, queue: 49}
    - {from: i1, to: i2, rate: 10Mbps, delay: 4ms, queue: 49}
    - {from: i2, to: apa, rate: 10Mbps, delay: 4ms, queue: 49}
  hosts:
    - {name: aps, at: aps}      # the aggregation points
    - {name: apa, at: apa}
    - {name: "s[0-2]", at: aps, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: "a[0-2]", at: apa, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: t1, at: i1, rate: 100Mbps, delay: 1ms}
    - {name: t2, at: i2, rate: 100Mbps, delay: 1ms}
experiments:
  - name: figure
    duration: 25s
    trace: true
    flows:
      - {protocol: c-tcp, from: "s[0-2]", to: "a[0-2]", from_ap: aps, to_ap: apa}
      - {protocol: cbr, from: t1, to: t2, rate: 7.1Mbps, start: 5s, stop: 8s}
      - {protocol: cbr, from: t1, to: t2, rate: 7.1Mbps, start: 14s, stop: 20s}
  - name: congested             # measures only the congested period; cross traffic is 7.5 and 9 Mb/s on the wire
    duration: 25s
    warmup: 5s
    flows:
      - {protocol: c-tcp, from: "s[0-2]", to: "a[0-2]", from_ap: aps, to_ap: apa}
      - {protocol: cbr, from: t1, to: t2, rate: [7.1Mbps, 8.52Mbps], start: 5s}
