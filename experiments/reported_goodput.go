package experiments

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

const (
	// peakSpan is long enough that one packet more or less hardly changes a rate.
	peakSpan = time.Second
	// goodputSlack allows for a program's rounding, and for its own clock readings.
	goodputSlack = 1.01
)

// checkReportedGoodput says so if a program reports more than the link model ever
// delivered to it. The program's window is not known, so the test is against the peak.
func (f meteredFlow) checkReportedGoodput(reported float64) string {
	if len(f.deliveries) == 0 || f.deliveries[0].PayloadBytes == nil || len(f.deliveries[0].PayloadBytes.Bins) == 0 {
		return ""
	}
	peak := peakRate(f.deliveries[0].PayloadBytes)
	if reported <= goodputSlack*peak {
		return ""
	}
	return fmt.Sprintf("reports a goodput of %.3g Mb/s, but its data never arrived faster than %.3g Mb/s: rank by wire_bps, "+
		"or lengthen the trial and check what the program counts", reported/1e6, peak/1e6)
}

// peakRate returns the most bits a second that meter counted in a peakSpan. A short
// transfer gets a shorter span, which idle time does not dilute.
func peakRate(meter *protocols.Meter) float64 {
	var busy time.Duration
	for _, bytes := range meter.Bins {
		if bytes > 0 {
			busy += protocols.MeterStep
		}
	}
	span := min(max((busy/3).Truncate(protocols.MeterStep), protocols.MeterStep), peakSpan)
	var peak float64
	for bin := range meter.Bins {
		from := time.Duration(bin) * protocols.MeterStep
		peak = max(peak, window{from, from + span}.rate(meter))
	}
	return peak
}
