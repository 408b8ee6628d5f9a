name: primo-tcp
description: Primo against one TCP flow, which the Primo paper expects to win.
seed: 1
send_jitter: 0s                 # no jitter, as in ns-2; the suite primo-fragility adds jitter
repeats: 1                      # nothing is random, so every repeat would be the same
confirm: 0
network:
  links:
    - {from: r1, to: r2, rate: 5Mbps, delay: 10ms, queue: 29}
  hosts:
    - {name: "s[1-2]", at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: "d[1-2]", at: r2, rate: 10Mbps, delay: 1ms, queue: 49}
experiments:
  - name: beside-tcp
    duration: 40s
    warmup: 20s
    trace: true
    flows:
      - {protocol: primo, from: s1, to: d1, rate_over: [1, 64]}   # the paper uses 1
      - {protocol: [reno, sack, vegas], from: s2, to: d2, start: 5s}
  - name: rates                 # tests whether the result depends on the rate that we chose
    network:
      links:
        - {from: r1, to: r2, rate: [1Mbps, 2Mbps, 5Mbps, 10Mbps, 16Mbps], delay: 10ms, queue: 29}
      hosts:
        - {name: "s[1-2]", at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
        - {name: "d[1-2]", at: r2, rate: 10Mbps, delay: 1ms, queue: 49}
    duration: 40s
    warmup: 20s
    flows:
      - {protocol: primo, from: s1, to: d1}
      - {protocol: sack, from: s2, to: d2}
