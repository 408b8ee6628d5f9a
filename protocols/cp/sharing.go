package cp

import (
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

// scheme is a flow's rule for its part of the bandwidth (section 5.3).
type scheme string

const (
	equal        scheme = "equal"
	proportional scheme = "proportional"
	constant     scheme = "constant"
	rest         scheme = "rest"
)

const (
	// minRest is the paper's 1 kb/s, in bytes.
	minRest = 125
	// minHeadroom is TFRC's limit of twice the rate of arrivals.
	minHeadroom = 2
	// roundingTolerance lets shares pass that add up to 100% but for rounding.
	roundingTolerance = 1e-9
)

// share is one flow's rule. Rates are in bytes a second on the wire.
type share struct {
	Scheme   scheme  `json:"scheme"`
	Fraction float64 `json:"fraction,omitempty"`
	Rate     float64 `json:"rate,omitempty"`
	// Demands are those of all its application's flows in its direction, by time.
	Demands []demand `json:"claims,omitempty"`
}

// demand sums the rules of the flows that are on from a time on.
type demand struct {
	From     time.Duration `json:"from"`
	Reserved float64       `json:"reserved,omitempty"`
	Rests    int           `json:"rests,omitempty"`
	fraction float64
}

func shareOf(f protocols.Flow) share {
	onWire := float64(f.PacketSize+rolesOf[f.Protocol].Header+protocols.DatagramOverhead) / float64(f.PacketSize)
	return share{Scheme: scheme(f.Params["sharing"].Text()), Fraction: f.Params["share"].Float(), Rate: float64(f.Params["rate"].Rate()) / 8 * onWire}
}

// of returns the rate at which the flow may send.
func (s *share) of(now time.Duration, latest *status) float64 {
	for len(s.Demands) > 1 && s.Demands[1].From <= now {
		s.Demands = s.Demands[1:]
	}
	switch all := s.Demands[0]; s.Scheme {
	case proportional:
		return s.Fraction * latest.available
	case constant:
		return s.Rate * min(latest.available/max(all.Reserved, s.Rate), 1)
	case rest:
		return max((latest.available-all.Reserved)/float64(max(all.Rests, 1)), minRest)
	default:
		return latest.available / float64(max(latest.flows, 1))
	}
}

// demandsOf checks that flows, which share one bandwidth, never ask for more.
func demandsOf(flows []protocols.Flow) ([]demand, error) {
	first := shareOf(flows[0]).Scheme
	paired := func(s scheme) bool { return s == constant || s == rest }
	var times []time.Duration
	for _, f := range flows {
		if own := shareOf(f).Scheme; own != first && (!paired(own) || !paired(first)) {
			return nil, fmt.Errorf("flow %d has sharing: %s and flow %d has sharing: %s, which together could exceed their application's bandwidth: "+
				"give both flows the same value of sharing, or different values of app",
				flows[0].Number+1, first, f.Number+1, own)
		}
		times = append(times, f.Start, f.Stop)
	}
	slices.Sort(times)
	var timeline []demand
	for _, at := range slices.Compact(times) {
		all := demand{From: at}
		for _, f := range flows {
			if own := shareOf(f); f.Start <= at && at < f.Stop {
				all.Reserved += own.Rate
				all.fraction += own.Fraction
				if own.Scheme == rest {
					all.Rests++
				}
			}
		}
		if all.fraction > 1+roundingTolerance {
			return nil, fmt.Errorf("the shares of flow %d's application add up to %.4g%% at %v: lower them to 100%% or less",
				flows[0].Number+1, 100*all.fraction, setting.DurationValue(at))
		}
		timeline = append(timeline, all)
	}
	return timeline, nil
}

// headroomOf widens TFRC's limit for flows that take only a part of what is
// offered. Otherwise a share below a half would shrink the offer to nothing.
func headroomOf(timeline []demand) float64 {
	least := 1.0
	for _, all := range timeline {
		if all.fraction > 0 {
			least = min(least, all.fraction)
		}
	}
	return minHeadroom / least
}
