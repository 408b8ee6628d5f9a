name: ticp2008-proxies
description: Delegation and the best number of proxies (2008, Figs. 15 to 17).
seed: 1
repeats: 6
confirm: 6
network:                        # Table 1; the paper gives no rates, so these are the generator's
  generate: {kind: transit-stub, hosts: 501}
# Section 5.2 gives no sizes. These are those of section 4.3, with 1 packet and with 20.
experiments:
  - name: sources-500           # Fig. 15
    packets: [1, 20]
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, proxies: [0, 5, 20, 50, 100, 140, 250, 500]}
  - name: sources-100           # Fig. 16
    sources: 100
    packets: [1, 20]
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, proxies: [0, 5, 20, 50, 100]}
  - name: sources-300           # Fig. 17 is the optima of all three
    sources: 300
    packets: [1, 20]
    packet_size: 931
    request_size: 29
    protocols:
      - {protocol: ticp, proxies: [0, 5, 20, 50, 100, 140, 300]}
