package metric

// The metrics that have fields of their own in trials.jsonl.
var (
	// Duration is that of a collection, from the first request to the last byte.
	Duration = Metric{Name: "duration_s", Label: "session duration", Unit: Seconds, Better: Lower}
	// Goodput is the rate of the data delivered, each byte counted once.
	Goodput = Metric{Name: "goodput_bps", Unit: BitsPerSecond, Better: Higher}
)

// Standard returns the metrics that ticplab measures for any protocol.
func Standard() []Metric {
	return []Metric{
		Duration,
		Goodput,
	}
}
