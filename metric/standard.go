package metric

import "slices"

// The metrics that ticplab measures for any protocol.
var (
	// Duration is that of a collection, from the first request to the last byte.
	Duration = declare(OfCollections, Metric{Name: "duration_s", Label: "session duration", Unit: Seconds, Better: Lower})
	// Goodput is the rate of the data delivered, each byte counted once.
	Goodput = declare(OfCollections|OfFlows, Metric{Name: "goodput_bps", Unit: BitsPerSecond, Better: Higher})
	// WireBytes is what all hosts sent, IP headers included.
	WireBytes         = declare(OfCollections|OfFlows, Metric{Name: "wire_bytes", Label: "traffic on the wire", Unit: Bytes, Better: Lower})
	RequestsPerPacket = declare(OfCollections, Metric{Name: "requests_per_packet", Better: Lower})

	// The five criteria of the Primo paper, section IV.C, each from 0 to 1.
	SendingSteadiness   = declare(OfFlows, Metric{Name: "sending_steadiness", Better: Higher})
	ReceptionSteadiness = declare(OfFlows, Metric{Name: "reception_steadiness", Better: Higher})
	GoodputRatio        = declare(OfFlows, Metric{Name: "goodput_ratio", Better: Higher})
	Occupancy           = declare(OfFlows, Metric{Name: "occupancy", Better: Higher})
	Fairness            = declare(OfFlows, Metric{Name: "fairness", Better: Higher})

	// The link model measures these for each flow, after the warm-up. Delay is one way.
	DelayMean = declare(OfFlows, Metric{Name: "delay_mean_ms", Label: "mean one-way delay", Unit: Milliseconds, Better: Lower})
	DelayP50  = declare(OfFlows, Metric{Name: "delay_p50_ms", Label: "median one-way delay", Unit: Milliseconds, Better: Lower})
	DelayP95  = declare(OfFlows, Metric{Name: "delay_p95_ms", Label: "95th-percentile one-way delay", Unit: Milliseconds, Better: Lower})
	DelayP99  = declare(OfFlows, Metric{Name: "delay_p99_ms", Label: "99th-percentile one-way delay", Unit: Milliseconds, Better: Lower})
	// WireRate counts the IP bytes delivered.
	WireRate = declare(OfFlows, Metric{Name: "wire_bps", Label: "wire rate", Unit: BitsPerSecond, Better: Higher})
	// Loss is packets dropped over packets sent.
	Loss = declare(OfFlows, Metric{Name: "loss_fraction", Label: "loss", Unit: Fraction, Better: Lower})

	// A flow's sender measures these, on every testbed.
	RTTP50 = declare(OfFlows, Metric{Name: "rtt_p50_ms", Label: "median round trip", Unit: Milliseconds, Better: Lower})
	RTTP95 = declare(OfFlows, Metric{Name: "rtt_p95_ms", Label: "95th-percentile round trip", Unit: Milliseconds, Better: Lower})
	// Completion lasts from the start of a flow with a size to its last acknowledgement.
	Completion = declare(OfFlows, Metric{Name: "completion_s", Label: "completion time", Unit: Seconds, Better: Lower})

	// JainFairness is Jain's index over the time in which all flows of a trial are on.
	JainFairness = declare(OfFlows, Metric{Name: "jain_fairness", Label: "Jain's index", Better: Higher})

	// The collector measures when each source's data was complete.
	SourceP50 = declare(OfCollections, Metric{Name: "source_p50_s", Label: "median source completion", Unit: Seconds, Better: Lower})
	SourceP95 = declare(OfCollections, Metric{Name: "source_p95_s", Label: "95th-percentile source completion", Unit: Seconds, Better: Lower})
)

// Scope is the set of kinds of experiment that a standard metric applies to.
type Scope uint8

// The scopes, which combine with |.
const (
	OfCollections Scope = 1 << iota
	OfFlows
)

var (
	standard []Metric
	scopes   = map[string]Scope{}
)

func declare(scope Scope, m Metric) Metric {
	standard = append(standard, m)
	scopes[m.Name] = scope
	return m
}

// Standard returns the standard metrics that apply to any kind of experiment in scope.
func Standard(scope Scope) []Metric {
	return slices.DeleteFunc(slices.Clone(standard), func(m Metric) bool { return scopes[m.Name]&scope == 0 })
}
