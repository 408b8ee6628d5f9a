name: tcpm-shallow
description: TCP-M's first minute on slow networks with fewer hops (Fig. 14).
seed: 2
repeats: 12
confirm: 0
network:                        # as large-network in tcpm-slowest, which has 3 domains of 16 routers
  generate:
    kind: transit-stub
    hosts: 55
    transit_domains: 1
    transit_nodes: 1
    stub_domains: 12
    stub_nodes: 4
    uplink_rate: [50kbps, 100kbps]
    stub_rate: 100kbps
    collector_rate: 100kbps
    uplink_delay: 30ms
    stub_delay: 30ms
    redraw: true
experiments:
  - name: shallow-network
    duration: 60s
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-55]"}
