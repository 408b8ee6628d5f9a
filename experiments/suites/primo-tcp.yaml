name: primo-tcp
description: Primo beside one TCP flow; its paper expects it to lose.
seed: 1
send_jitter: 0s                 # an exact simulation, as ns-2 is; primo-fragility has jitter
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
      - {protocol: primo, from: s1, to: d1, rate_over: [1, 64]}   # 1 is the paper's
      - {protocol: [reno, sack, vegas], from: s2, to: d2, start: 5s}
  - name: rates                 # whether the outcome is due to our rate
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
