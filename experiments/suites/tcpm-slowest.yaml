name: tcpm-slowest
description: The slowest link sets TCP-M's rate (sections 6.1 and 6.6).
seed: 1
repeats: 6
network:                        # Our copy of the paper omits Fig. 7, so its ten nodes are laid out as the text describes.
  links:
    - {from: r1, to: r2, rate: 8Mbps, delay: 2ms, queue: 49}
    - {from: r1, to: r3, rate: 8Mbps, delay: 3ms, queue: 49}
    - {from: r2, to: r4, rate: 6Mbps, delay: 2ms, queue: 49}
  hosts:
    - {name: s, at: r1, rate: 10Mbps, delay: 1ms, queue: 49}
    - {name: "d[1-2]", at: r4, rate: 6Mbps, delay: 2ms, queue: 49}
    - {name: d3, at: r2, rate: 6Mbps, delay: 4ms, queue: 49}
    - {name: d4, at: r3, rate: [500kbps, 1Mbps, 2Mbps], delay: 4ms, queue: 49}
    - {name: d5, at: r3, rate: 3Mbps, delay: 3ms, queue: 49}
    - {name: r1, at: r1}        # the routers' fusion nodes
    - {name: r2, at: r2}
    - {name: r3, at: r3}
    - {name: r4, at: r4}
experiments:
  - name: five-receivers        # Fig. 8
    duration: 20s
    warmup: 5s
    flows:
      - {protocol: tcp-m, from: s, to: "d[1-5]"}
  - name: large-network         # Fig. 14, on random networks with a host at almost every router
    network:
      generate:
        kind: transit-stub
        hosts: 55
        transit_domains: 1
        transit_nodes: 1
        stub_domains: 3
        stub_nodes: 16
        uplink_rate: [50kbps, 100kbps]
        stub_rate: 100kbps
        collector_rate: 100kbps
        uplink_delay: 30ms
        stub_delay: 30ms
        redraw: true
    duration: 60s
    warmup: [0s, 30s]           # the paper has no warm-up
    flows:
      - {protocol: tcp-m, from: h1, to: "h[2-55]"}
