name: demo
description: TICP against parallel TCP, on 45 hosts at 12 sites around the globe.
seed: 1
repeats: 6                      # the minimum for a 95% confidence interval
network:                        # built by the lab and the simulator, not on real hosts
  generate: {kind: world, hosts: 45, sites: 12, stretch: 1, min_rate: 2Mbps, max_rate: 20Mbps, queue: 20}
experiments:                    # direct routes (stretch: 1) and a short first timer keep the demo short
  - name: single-packet
    protocols:                  # each list of values is swept
      - {protocol: ticp, cluster_size: [20ms, 100ms, 500ms], first_timer: 500ms}
      - {protocol: tcp, connections: [11, 22, 44], cc: cubic}     # 44 is one connection for each source
  - name: multi-packet
    packets: 8                  # from each source
    protocols:
      - {protocol: ticp, cluster_size: 100ms, first_timer: 500ms}
      - {protocol: ticp, proxies: 4, first_timer: 500ms}
      - {protocol: ticp-fast}
      - {protocol: tcp, connections: [11, 22, 44], cc: cubic}
