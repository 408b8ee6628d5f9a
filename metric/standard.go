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
