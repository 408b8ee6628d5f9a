name: demo
description: The main job in small, on 45 hosts at 12 sites around the globe.
seed: 1
repeats: 4                      # the fewest that can show a difference; an interval takes 6
network:                        # for the lab and the simulator; real hosts bring their own
  generate: {kind: world, hosts: 45, sites: 12, min_rate: 2Mbps, max_rate: 20Mbps, queue: 20}
experiments:
  - name: single-packet
    protocols:                  # any list is swept; the paper's first timer of 3s would make the demo slow
      - {protocol: ticp, cluster_size: [20ms, 100ms, 500ms], first_timer: 500ms}
      - {protocol: tcp, connections: [22, 44]}
  - name: multi-packet
    packets: 8                  # from each source
    protocols:
      - {protocol: ticp, cluster_size: [20ms, 100ms, 500ms], first_timer: 500ms}
      - {protocol: ticp, proxies: 4, first_timer: 500ms}
      - {protocol: ticp-fast}
      - {protocol: tcp, connections: [22, 44]}
