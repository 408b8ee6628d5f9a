# The folders beside this file were written by the release 4482d8d. Do not edit them.
name: released
repeats: 2
network:
  generate: {kind: matrix, file: rtt.csv}
experiments:
  - name: collection
    packets: [1, 4]
    protocols:
      - {protocol: ticp, order: [random, clusters], cluster_size: auto, first_timer: 500ms}
      - {protocol: [ticp-fast, tcp], connections: [1, 4]}
  - name: flows
    duration: 2s
    flows:
      - {protocol: [reno, cubic], from: h2, to: h1}
      - {protocol: cbr, from: h3, to: h1, rate: 100kbps}
