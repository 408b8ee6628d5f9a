name: ticp2008-clusters
description: The best cluster size by sources and by sources per bottleneck (2008, Figs. 8 and 9).
seed: 2008                      # the world of 40 sites was found by a search with other seeds
repeats: 30
confirm: 0
network:                        # Table 1. Our copy of the paper omits the rates, delays and queues, so these are the generator's defaults.
  generate: {kind: transit-stub, hosts: 501, redraw: true}
# Table 2: on the wire, data packets are 1500 bytes and requests 100.
experiments:
  - name: cluster-size          # Fig. 8 with 1.8 sources behind each uplink, and with 14
    network:
      generate: {kind: transit-stub, hosts: 501, stub_domains: [8, 1], redraw: true}
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, cluster_size: [1ms, 10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]}
  - name: short-timer           # not in the paper: a lost packet does not wait for a first timer of 3 s
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, cluster_size: [1ms, 10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s], first_timer: 500ms}
  - name: sharing               # Fig. 8 with 2 to 100 sources behind each bottleneck; one site is the collector's
    network:
      generate: {kind: world, hosts: 501, sites: [251, 101, 40, 21, 11, 6], redraw: true}
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, cluster_size: [1ms, 10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]}
  - name: sources               # Fig. 9
    network:
      generate: {kind: world, hosts: 901, sites: 40, redraw: true}
    sources: [100, 300, 500, 700, 900]
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, cluster_size: [1ms, 10ms, 25ms, 50ms, 100ms, 200ms, 400ms, 1s]}
