name: ticp-queues
description: TICP and parallel TCP under each queue discipline, and through an outage.
seed: 1
repeats: 6
confirm: 0
experiments:
  - name: disciplines
    network:
      links:
        - {from: core, to: site, rate: 5Mbps, delay: 20ms, queue: 100, aqm: [droptail, codel, fq_codel, pie]}
      hosts: &hosts
        - {name: hub, at: core}
        - {name: "s[1-50]", at: site}
    packets: 60
    protocols: &protocols
      - {protocol: ticp, first_timer: 500ms}
      - {protocol: ticp-fast}
      - {protocol: tcp, cc: cubic}
  - name: outage
    network:
      links:
        - {from: core, to: site, rate: 5Mbps, delay: 20ms, queue: 100, changes: [{at: 2s, loss: 100%}, {at: 4s, loss: 0%}]}
      hosts: *hosts
    packets: 60
    trace: true
    protocols: *protocols
