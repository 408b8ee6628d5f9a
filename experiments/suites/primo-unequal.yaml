name: primo-unequal
description: Primo and four other protocols with unequal RTTs (Fig. 5).
seed: 1
send_jitter: 0s                 # no jitter, as in ns-2; the suite primo-fragility adds jitter
repeats: 1                      # nothing is random, so every repeat would be the same
confirm: 0
network:                        # Fig. 1, top. Our copy of the paper has no default rate, so we chose 5 Mb/s.
  links:                        # an ns-2 queue of N packets is a queue of N - 1 here
    - {from: r1, to: r2, rate: 5Mbps, delay: 10ms, queue: 29}
  hosts:
    - {name: s1, at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: s2, at: r1, rate: 10Mbps, delay: [1ms, 10ms, 20ms, 35ms, 50ms], queue: 49}
    - {name: "d[1-2]", at: r2, rate: 10Mbps, delay: 1ms, queue: 49}
experiments:
  - name: unequal
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: [primo, reno, sack, vegas, tfrc], from: "s[1-2]", to: "d[1-2]", rate_over: [1, 64]}
  - name: rates                 # tests whether the result depends on the rate that we chose
    network:
      links:
        - {from: r1, to: r2, rate: [1Mbps, 2Mbps, 5Mbps, 10Mbps, 16Mbps], delay: 10ms, queue: 29}
      hosts:
        - {name: s1, at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
        - {name: s2, at: r1, rate: 10Mbps, delay: 20ms, queue: 49}
        - {name: "d[1-2]", at: r2, rate: 10Mbps, delay: 1ms, queue: 49}
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: primo, from: "s[1-2]", to: "d[1-2]"}
