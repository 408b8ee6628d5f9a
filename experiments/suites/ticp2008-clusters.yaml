name: ticp2008-clusters
description: The best cluster size by number of sources (2008, Figs. 8 and 9).
seed: 1
repeats: 20
confirm: 0
network:                        # Table 1; the paper gives no rates, so these are the generator's
  generate: {kind: transit-stub, hosts: 901, redraw: true}
# Table 2: on the wire, reports are 1500 bytes and probes 100.
experiments:
  - name: cluster-size          # Fig. 8 is 500 sources; Fig. 9 is all
    sources: [300, 500, 700, 900]
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, cluster_size: [5ms, 10ms, 25ms, 50ms, 85ms, 150ms, 300ms, 1s]}
  - name: short-timer           # not in the paper: no loss has to wait out the first 3 s
    sources: [300, 500, 700, 900]
    packet_size: 1431
    request_size: 29
    protocols:
      - {protocol: ticp, cluster_size: [5ms, 10ms, 25ms, 50ms, 85ms, 150ms, 300ms, 1s], first_timer: 500ms}
