name: stopwait
network:
  links:
    - {from: west, to: east, rate: 10Mbps, delay: 10ms, loss: 5%}
  hosts:
    - {name: a, at: west}
    - {name: b, at: east}
experiments:
  - name: timeouts
    duration: 2s
    flows:
      - {protocol: stopwait, from: a, to: b, timeout: [50ms, 200ms]}
