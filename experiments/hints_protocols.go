package experiments

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/protocols/catalog"
)

var (
	// kernelCongestionControls are the names that Linux and its common patches use.
	kernelCongestionControls = strings.Fields(
		"bbr bbr2 bbr3 bic cdg cubic dctcp highspeed htcp hybla illinois lp nv prague reno scalable vegas veno westwood yeah")
	// otherTransports are known from Pantheon and elsewhere, and are not built in.
	otherTransports = strings.Fields(
		"quic http3 sctp mptcp dccp udt copa pcc vivace ledbat sprout verus remy taova indigo fillp scream webrtc gcc")

	// trafficTools gives, for a tool or kind of traffic, the flow protocol that does the same.
	trafficTools = []struct{ words, hint string }{
		{"udp onoff constant", "write protocol: cbr with a rate, or poisson for random gaps"},
		{"iperf iperf2 netperf nuttcp", "write protocol: iperf3; or tcp for a bulk transfer, with count for parallel streams; or cbr with a rate for UDP"},
		{"bulk bulksend ftp http", "write protocol: tcp"},
		{"icmp echo udpecho", "write protocol: ping"},
	}
)

const underFlows = "under flows, with from and to, in an experiment with a duration"

// flowProtocolHint explains a name that is not a flow protocol.
func flowProtocolHint(name string) string {
	hint := foreignProtocolHint(name, catalog.FlowNames())
	if _, isCollection := catalog.Collection(name); isCollection {
		hint = name + " is a collection protocol: list it under protocols"
	}
	return cmp.Or(hint, suitefile.Known(catalog.FlowNames()))
}

// collectionProtocolHint explains a name that is not a collection protocol.
func collectionProtocolHint(name string) string {
	hint := foreignProtocolHint(name, catalog.CollectionNames())
	if _, family := catalog.Flow(name); family != nil {
		hint = name + " is a flow protocol: list it " + underFlows
		if slices.Contains(kernelCongestionControls, name) {
			hint += "; to collect with it, write protocol: tcp, cc: " + name
		}
	} else if tool := trafficToolHint(name); tool != "" {
		hint = underFlows + ", " + tool
	}
	return cmp.Or(hint, suitefile.Known(catalog.CollectionNames()))
}

func foreignProtocolHint(name string, known []string) string {
	plain := suitefile.Plain(strings.TrimPrefix(name, "ns3::"))
	variant := strings.Replace(strings.TrimPrefix(plain, "tcp"), "bbrv", "bbr", 1) // ns-3 says TcpCubic
	if variant == "bbr1" {
		variant = "bbr"
	}
	switch {
	case slices.Contains(known, variant):
		return "write protocol: " + variant
	case slices.Contains(kernelCongestionControls, variant):
		hint := "write protocol: tcp, cc: " + variant
		if _, simulated := catalog.Flow(variant); simulated == nil {
			hint += ", which needs the lab or real hosts"
		}
		return hint
	case slices.Contains(otherTransports, plain):
		return name + " is not built in: docs/programs.md shows how to run a program, and docs/adding-a-protocol.md how to add a protocol"
	case trafficToolHint(name) != "":
		return trafficToolHint(name)
	}
	return suitefile.BySpelling(name, known).Hint
}

func trafficToolHint(name string) string {
	for _, tool := range trafficTools {
		if slices.Contains(strings.Fields(tool.words), suitefile.Plain(name)) {
			return tool.hint
		}
	}
	return ""
}
