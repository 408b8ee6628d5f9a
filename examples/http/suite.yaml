name: http
description: HTTP fetches with curl against parallel TCP. Sources need busybox, and the collector curl 7.73 or later.
collector: hub
network:
  links:
    - {from: core, to: east, rate: 20Mbps, delay: 10ms, queue: 50}
    - {from: core, to: west, rate: 10Mbps, delay: 30ms, queue: 50}
  hosts:
    - {name: hub, at: core}
    - {name: "e[1-4]", at: east}
    - {name: "w[1-4]", at: west}
programs:
  http:
    files: [fetch.sh]
    params: {connections: 8}
    source: exec busybox httpd -f -p "$port" -h "$(dirname "$file")"
    collector: ./fetch.sh "$sources" "$out" "$connections"
experiments:
  - name: fetch
    packets: 50
    protocols:
      - {protocol: [http, tcp], connections: [2, 8]}
