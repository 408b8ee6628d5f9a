name: primo-queue
description: Primo and four rivals on five criteria, by queue size (Fig. 3).
seed: 1
repeats: 6
network:                        # Fig. 1, top. The paper gives no default rate; 5 Mb/s is ours.
  links:                        # a queue of N packets there lets N - 1 wait
    - {from: r1, to: r2, rate: 5Mbps, delay: 10ms, queue: [4, 9, 19, 29, 49]}
  hosts:
    - {name: s1, at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: s2, at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: "d[1-2]", at: r2, rate: 10Mbps, delay: 1ms, queue: 49}
experiments:
  - name: queue
    duration: 40s
    warmup: 10s
    flows:
      - {protocol: [primo, reno, sack, vegas, tfrc], from: "s[1-2]", to: "d[1-2]", rate_over: [1, 64]}
