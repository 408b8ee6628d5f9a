package tfrc

import (
	"math"
	"time"
)

// Rate returns the packets a second of a TCP flow with the given round trip and
// loss event rate (RFC 5348, section 3.1, with b = 1 and a timeout of four round
// trips). Without losses it is infinite.
func Rate(rtt time.Duration, lossRate float64) float64 {
	p := lossRate
	// The conversions forbid fusing the sums, which would differ between processors.
	timeouts := float64(12 * math.Sqrt(3*p/8) * p * (1 + float64(32*p*p)))
	return 1 / (rtt.Seconds() * (math.Sqrt(2*p/3) + timeouts))
}

const (
	// minLossRate is below one event in all the packets that a flow can number.
	minLossRate = 1e-15
	// bisections narrow the range to a relative error below 1e-8, less than a report's float32 carries.
	bisections = 32
)

// lossRateAt is the inverse of Rate, by bisection of the logarithm.
func lossRateAt(rtt time.Duration, rate float64) float64 {
	low, high := minLossRate, 1.0
	for range bisections {
		if mid := math.Sqrt(low * high); Rate(rtt, mid) > rate {
			low = mid
		} else {
			high = mid
		}
	}
	return high
}
