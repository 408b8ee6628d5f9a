name: primo-bottlenecks
description: Five flows over three bottlenecks, together and in turn (Figs. 6, 7).
seed: 1
send_jitter: 0s                 # no jitter, as in ns-2; the suite primo-fragility adds jitter
repeats: 1                      # nothing is random, so every repeat would be the same
confirm: 0
network:                        # Our copy of the paper omits Fig. 1. Its text says that three flows share each link:
  links:                        # flows a and b cross one link, c and d cross two, and e crosses all three.
    - {from: r1, to: r2, rate: 5Mbps, delay: 10ms, queue: 29}
    - {from: r2, to: r3, rate: 5Mbps, delay: 10ms, queue: 29}
    - {from: r3, to: r4, rate: 5Mbps, delay: 10ms, queue: 29}
  hosts:
    - {name: [sa, sc, se], at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: [da, sd], at: r2, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: [sb, dc], at: r3, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: [db, dd, de], at: r4, rate: 10Mbps, delay: 1ms, queue: 49}
experiments:
  - name: together              # Fig. 6
    duration: 40s
    warmup: 20s
    trace: true
    flows:
      - {protocol: [primo, reno, vegas, tfrc], from: [sa, sb, sc, sd, se], to: [da, db, dc, dd, de], rate_over: [1, 64]}
  - name: in-turn-primo         # Fig. 7
    duration: 40s
    warmup: 20s
    trace: true
    flows:
      - {protocol: primo, from: [sa, sb], to: [da, db]}
      - {protocol: primo, from: [sc, sd], to: [dc, dd], start: 5s}
      - {protocol: primo, from: se, to: de, start: 10s}
  - name: in-turn-reno
    duration: 40s
    warmup: 20s
    trace: true
    flows:
      - {protocol: reno, from: [sa, sb], to: [da, db]}
      - {protocol: reno, from: [sc, sd], to: [dc, dd], start: 5s}
      - {protocol: reno, from: se, to: de, start: 10s}
  - name: in-turn-vegas
    duration: 40s
    warmup: 20s
    trace: true
    flows:
      - {protocol: vegas, from: [sa, sb], to: [da, db]}
      - {protocol: vegas, from: [sc, sd], to: [dc, dd], start: 5s}
      - {protocol: vegas, from: se, to: de, start: 10s}
  - name: in-turn-tfrc
    duration: 40s
    warmup: 20s
    trace: true
    flows:
      - {protocol: tfrc, from: [sa, sb], to: [da, db]}
      - {protocol: tfrc, from: [sc, sd], to: [dc, dd], start: 5s}
      - {protocol: tfrc, from: se, to: de, start: 10s}
