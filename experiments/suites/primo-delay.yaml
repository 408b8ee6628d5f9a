name: primo-delay
description: Primo and four other protocols on five criteria, by shared delay (Fig. 4).
seed: 1
send_jitter: 0s                 # no jitter, as in ns-2; the suite primo-fragility adds jitter
repeats: 1                      # nothing is random, so every repeat would be the same
confirm: 0
network:                        # Fig. 1, top. Our copy of the paper has no default rate, so we chose 5 Mb/s.
  links:                        # an ns-2 queue of N packets is a queue of N - 1 here
    - {from: r1, to: r2, rate: 5Mbps, delay: [5ms, 20ms, 50ms, 100ms, 200ms], queue: 29}
  hosts:
    - {name: s1, at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: s2, at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: "d[1-2]", at: r2, rate: 10Mbps, delay: 1ms, queue: 49}
experiments:
  - name: delay
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: [primo, reno, sack, vegas, tfrc], from: "s[1-2]", to: "d[1-2]", rate_over: [1, 64]}
  - name: window-20             # ns-2's default window; our copy of the paper does not say whether the authors raised it
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: [reno, sack, vegas], from: "s[1-2]", to: "d[1-2]", max_window: 20}
