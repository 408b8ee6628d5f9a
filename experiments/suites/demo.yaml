name: demo
description: The main job in small, on 45 hosts at 12 sites around the globe.
seed: 1
repeats: 3
confirm: 0                      # no time for fresh repeats of the winners
network:                        # for the lab and the simulator; real hosts bring their own
  generate: {kind: world, hosts: 45, sites: 12, min_rate: 2Mbps, max_rate: 20Mbps, queue: 20}
experiments:
  - name: collection
    packets: [1, 10]            # from each source; any list is swept
    protocols:
      - {protocol: ticp, cluster_size: [20ms, 100ms, 500ms], first_timer: 500ms}
      - {protocol: ticp, proxies: 8, first_timer: 500ms}
      - {protocol: tcp, connections: [16, 64]}
