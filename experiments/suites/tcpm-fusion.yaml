name: tcpm-fusion
description: TCP-M on binary trees with fewer and fewer fusion nodes (Table 1).
seed: 1
repeats: 6
# As in the paper, a data packet is as long as an acknowledgement: 71 bytes on
# the wire, of which 2 are data. The paper's delays vary from 0 to 10 ms, and its runs last 60 s.
# Leaves fuse nothing, so the paper's columns for half of the nodes equal its columns for all nodes.
experiments:
  - name: tree-127
    network: {generate: {kind: tree, depth: 6, rate: 500kbps, delay: 5ms, queue: 49}}
    duration: 15s
    warmup: 10s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-127]", packet_size: 2, fusion_nodes: [all, 31, 15, 7, 1]}
  - name: unicast-127
    network: {generate: {kind: tree, depth: 6, rate: 500kbps, delay: 5ms, queue: 49}}
    duration: 15s
    warmup: 10s
    flows:
      - {protocol: vegas, from: h1, to: h127, packet_size: 2}
  - name: tree-63
    network: {generate: {kind: tree, depth: 5, rate: 500kbps, delay: 5ms, queue: 49}}
    duration: 15s
    warmup: 10s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-63]", packet_size: 2, fusion_nodes: [all, 15, 7, 1]}
  - name: unicast-63
    network: {generate: {kind: tree, depth: 5, rate: 500kbps, delay: 5ms, queue: 49}}
    duration: 15s
    warmup: 10s
    flows:
      - {protocol: vegas, from: h1, to: h63, packet_size: 2}
  - name: rare-reports          # measures the cost of REVERSE_PATH messages
    network: {generate: {kind: tree, depth: 6, rate: 500kbps, delay: 5ms, queue: 49}}
    duration: 15s
    warmup: 10s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-127]", packet_size: 2, report_every: 5s, dead_after: 20s}
  - name: long-packets          # with packets of 1000 bytes, acknowledgements are a smaller part of the load
    network: {generate: {kind: tree, depth: 6, rate: 500kbps, delay: 5ms, queue: 49}}
    duration: 15s
    warmup: 10s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-127]", fusion_nodes: [all, 7, 1]}
  - name: long-unicast
    network: {generate: {kind: tree, depth: 6, rate: 500kbps, delay: 5ms, queue: 49}}
    duration: 15s
    warmup: 10s
    flows:
      - {protocol: vegas, from: h1, to: h127}
