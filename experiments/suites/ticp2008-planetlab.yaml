name: ticp2008-planetlab
description: Cluster size on hosts around the globe (2008, Figs. 10 and 11).
seed: 2008                      # the world of 40 sites was found by a search with other seeds
repeats: 30
confirm: 0
network:                        # replaces PlanetLab; with -i, your own hosts replace it
  generate: {kind: world, hosts: 401, sites: 40, redraw: true}
# Table 2: on the wire, data packets are 1500 bytes and requests 100.
experiments:
  - name: cluster-size          # Figs. 10 and 11
    sources: [50, 100, 200, 300, 400]
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, cluster_size: [1ms, 10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]}
