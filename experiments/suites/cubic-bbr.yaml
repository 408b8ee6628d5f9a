name: cubic-bbr
description: How one cubic flow and one BBR flow share a link, by the size of its queue.
seed: 1
repeats: 6
confirm: 0
network:                        # the bandwidth-delay product is 33 packets
  links:
    - {from: left, to: right, rate: 10Mbps, delay: 20ms, queue: [8, 16, 32, 64, 128, 256, 512]}
  hosts:
    - {name: cubic, at: left}
    - {name: bbr, at: left}
    - {name: receiver, at: right}
experiments:
  - name: share
    duration: 60s
    warmup: 15s
    flows:
      - {protocol: tcp, cc: cubic, from: cubic, to: receiver}
      - {protocol: tcp, cc: bbr, from: bbr, to: receiver}
