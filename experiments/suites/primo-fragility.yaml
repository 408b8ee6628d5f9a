name: primo-fragility
description: How send jitter and a late start affect Primo's fairness.
seed: 2
confirm: 0
network:                        # the network of primo-bandwidth, at 5 Mb/s
  links:
    - {from: r1, to: r2, rate: 5Mbps, delay: 10ms, queue: 29}
  hosts:
    - {name: "s[1-2]", at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: "d[1-2]", at: r2, rate: 10Mbps, delay: 1ms, queue: 49}
experiments:
  - name: jitter
    send_jitter: [0s, 10us, 30us, 100us, 300us, 1ms, 2ms]   # a packet's transmission time, 1.7 ms, also limits the jitter
    repeats: 20
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: [primo, reno, sack, vegas, tfrc], from: "s[1-2]", to: "d[1-2]", rate_over: [1, 64]}
  - name: late-primo
    send_jitter: 0s
    repeats: 1
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: primo, from: s1, to: d1}
      - {protocol: primo, from: s2, to: d2, start: [0s, 100us, 500us, 1ms, 2ms, 10ms, 100ms, 1s]}
  - name: late-smoothed
    send_jitter: 0s
    repeats: 1
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: primo, rate_over: 64, from: s1, to: d1}
      - {protocol: primo, rate_over: 64, from: s2, to: d2, start: [0s, 100us, 500us, 1ms, 2ms, 10ms, 100ms, 1s]}
  - name: late-reno
    send_jitter: 0s
    repeats: 1
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: reno, from: s1, to: d1}
      - {protocol: reno, from: s2, to: d2, start: [0s, 100us, 500us, 1ms, 2ms, 10ms, 100ms, 1s]}
  - name: late-sack
    send_jitter: 0s
    repeats: 1
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: sack, from: s1, to: d1}
      - {protocol: sack, from: s2, to: d2, start: [0s, 100us, 500us, 1ms, 2ms, 10ms, 100ms, 1s]}
  - name: late-vegas
    send_jitter: 0s
    repeats: 1
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: vegas, from: s1, to: d1}
      - {protocol: vegas, from: s2, to: d2, start: [0s, 100us, 500us, 1ms, 2ms, 10ms, 100ms, 1s]}
  - name: late-tfrc
    send_jitter: 0s
    repeats: 1
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: tfrc, from: s1, to: d1}
      - {protocol: tfrc, from: s2, to: d2, start: [0s, 100us, 500us, 1ms, 2ms, 10ms, 100ms, 1s]}
