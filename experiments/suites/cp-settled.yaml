name: cp-settled
description: C-TCP against TCP and TFRC, once congestion has set in (Figs. 8, 11).
seed: 2
repeats: 10
confirm: 0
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
experiments:                    # cross traffic takes 7.5 or 9 Mb/s on the wire
  - name: smoothness            # the warm-up excludes the drop in rate when the cross traffic starts
    duration: 25s
    warmup: 10s
    flows:
      - {protocol: [c-tcp, sack], from: "s[0-2]", to: "a[0-2]", from_ap: aps, to_ap: apa}
      - {protocol: cbr, from: t1, to: t2, rate: [7.1Mbps, 8.52Mbps], start: 5s}
  - name: beside-tcp            # tests whether CP's advantage comes from its rate equation or from TCP's minimum timeout
    duration: 45s
    warmup: 10s
    flows:
      - {protocol: [c-tcp, tfrc], from: s0, to: a0, from_ap: aps, to_ap: apa}
      - {protocol: sack, from: "s[1-2]", to: "a[1-2]", min_rto: [10ms, 200ms]}
      - {protocol: cbr, from: t1, to: t2, rate: [7.1Mbps, 8.52Mbps], start: 5s}
