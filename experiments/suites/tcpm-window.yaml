name: tcpm-window
description: Table 1 of TCP-M again, with ns-2's default window of 20 packets.
seed: 2
repeats: 6
confirm: 0
send_jitter: 0s
# Our smallest packet has 71 bytes on the wire, and takes as long at 887.5 kb/s as the paper's
# 40 bytes at 500 kb/s. It holds 2 bytes of data, so 20 times our goodput is the paper's throughput.
# With that window, the paper's two unicast rates both imply a delay of 3 ms for each link.
experiments:
  - name: tree-127
    network: {generate: {kind: tree, depth: 6, rate: 887.5kbps, delay: 3ms, queue: 49}}
    duration: 15s
    warmup: 5s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-127]", packet_size: 2, max_window: 20, fusion_nodes: [all, 31, 15, 7, 1]}
  - name: unicast-127
    network: {generate: {kind: tree, depth: 6, rate: 887.5kbps, delay: 3ms, queue: 49}}
    repeats: 1                  # nothing in this experiment is random
    duration: 15s
    warmup: 5s
    flows:
      - {protocol: vegas, from: h1, to: h127, packet_size: 2, max_window: 20}
  - name: tree-63
    network: {generate: {kind: tree, depth: 5, rate: 887.5kbps, delay: 3ms, queue: 49}}
    duration: 15s
    warmup: 5s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-63]", packet_size: 2, max_window: 20, fusion_nodes: [all, 15, 7, 1]}
  - name: unicast-63
    network: {generate: {kind: tree, depth: 5, rate: 887.5kbps, delay: 3ms, queue: 49}}
    repeats: 1                  # nothing in this experiment is random
    duration: 15s
    warmup: 5s
    flows:
      - {protocol: vegas, from: h1, to: h63, packet_size: 2, max_window: 20}
  - name: short-queues          # the drop in throughput depends on the queue sizes, which our copy of the paper omits
    network: {generate: {kind: tree, depth: 5, rate: 887.5kbps, delay: 3ms, queue: [9, 19]}}
    duration: 60s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-63]", packet_size: 2, max_window: 20, fusion_nodes: 1}
  - name: random-127            # the paper's own delays, drawn again for each repeat
    network: {generate: {kind: tree, depth: 6, rate: 887.5kbps, delay: 0s, max_delay: 10ms, queue: 49, redraw: true}}
    repeats: 10
    duration: 15s
    warmup: 5s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-127]", packet_size: 2, max_window: 20, fusion_nodes: [all, 31, 15, 1]}
  - name: random-63
    network: {generate: {kind: tree, depth: 5, rate: 887.5kbps, delay: 0s, max_delay: 10ms, queue: 49, redraw: true}}
    repeats: 10
    duration: 15s
    warmup: 5s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-63]", packet_size: 2, max_window: 20, fusion_nodes: [all, 15, 7, 1]}
