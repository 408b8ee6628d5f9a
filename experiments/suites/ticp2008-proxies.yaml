name: ticp2008-proxies
description: Delegation and the best number of proxies (2008, Figs. 15 to 17).
seed: 2008                      # the load and the fast core were chosen with other seeds
repeats: 10
confirm: 0
network:                        # Table 1. Our copy of the paper omits the rates, delays and queues, so these are the generator's defaults.
  generate: {kind: transit-stub, hosts: 501, redraw: true}
# Our copy of the paper omits the sizes and the load of section 5.2. The sizes are those of section 4.3.
experiments:
  - name: sources-500           # Fig. 15
    packets: [1, 20, 100]
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, proxies: [0, 20, 50, 100, 140, 200, 300]}
  - name: fast-core             # Fig. 15, with the bottlenecks at the stub domains
    network:
      generate: {kind: transit-stub, hosts: 501, transit_rate: 100Mbps, redraw: true}
    packets: 100
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, proxies: [0, 20, 50, 100, 140, 200, 300]}
  - name: sources-100           # Fig. 16
    sources: 100
    packets: 100
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, proxies: [0, 5, 20, 50, 75, 100]}
  - name: sources-300           # Fig. 17 shows the optima of this experiment and of sources-500
    sources: 300
    packets: 100
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, proxies: [0, 20, 50, 100, 140, 200, 300]}
