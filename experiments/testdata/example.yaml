repeats: 2
network:
  generate: {kind: world, hosts: 11}
experiments:
  - packets: 5
    protocols: [{protocol: ticp}]
