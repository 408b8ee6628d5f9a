name: rival-collectors
description: TICP, ticp-fast, parallel TCP, HTTP and QUIC collect the same data. Run make first; sources need busybox, and the collector curl.
collector: hub
network:
  links:
    - {from: core, to: east, rate: 20Mbps, delay: 10ms, queue: 50}
    - {from: core, to: west, rate: 10Mbps, delay: 40ms, queue: 50}
  hosts:
    - {name: hub, at: core}
    - {name: "e[1-8]", at: east}
    - {name: "w[1-8]", at: west}
programs:
  http:
    files: [../http/fetch.sh]
    params: {connections: 16}
    source: exec busybox httpd -f -p "$port" -h "$(dirname "$file")"
    collector: ./fetch.sh "$sources" "$out" "$connections"
  quic:
    files: ["bin/{platform}/quic"]
    params: {connections: 16}
    source: exec ./quic serve -port "$port" -file "$file"
    collector: exec ./quic collect -sources "$sources" -out "$out" -connections "$connections"
experiments:
  - name: rivals
    packets: 40
    packet_size: 1400
    protocols:
      - {protocol: ticp, first_timer: 500ms}
      - {protocol: ticp-fast}
      - {protocol: [tcp, http, quic], connections: [4, 16]}
