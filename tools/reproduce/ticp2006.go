package main

import (
	"math"

	"github.com/ticplab/ticplab/results"
)

// fiveBinsIdealS is the paper's ideal: 10,000 packets of 1000 bytes, through one full link at a time.
const fiveBinsIdealS = 127

var ticp2006Claims = []claim{
	{"ticp06-fig3", fiveBinsAlone("forward")},
	{"ticp06-fig4", fiveBinsAlone("reverse")},
	{"ticp06-bins", fiveBinsOrder},
	{"ticp06-fig5", fiveBinsBesideUDP("forward")},
	{"ticp06-fig6", fiveBinsBesideUDP("reverse")},
	{"ticp06-fig7", fiveBinsBesideTCP("forward")},
	{"ticp06-fig8", fiveBinsAggressive},
	{"ticp06-fig9-rs1", fiveBinsBesideTCP("reverse-rs1")},
	{"ticp06-fig9-small", fiveBinsSmallReports},
	{"ticp06-fig10", fiveBinsTwoSessions("forward")},
	{"ticp06-fig11", fiveBinsTwoSessions("reverse")},
}

func fiveBinsAlone(experiment string) func(*simulator) outcome {
	return func(s *simulator) outcome {
		took := s.suite("ticp2006-alone").cell(experiment, "ticp").duration()
		return judged(holds, math.Abs(took.median()/fiveBinsIdealS-1) < 0.02, took)
	}
}

func fiveBinsOrder(s *simulator) outcome {
	run := s.suite("ticp2006-alone")
	bins, random := run.cell("reverse-random", "ticp", "order=bins"), run.cell("reverse-random", "ticp", "order=random")
	requests := func(t results.Trial) float64 { return float64(t.Requests) / float64(t.Packets) }
	return judged(partly, bins.of(requests).below(random.of(requests)) && random.duration().below(bins.duration()),
		random.of(requests), bins.of(requests), random.duration(), bins.duration())
}

func fiveBinsBesideUDP(direction string) func(*simulator) outcome {
	const idealS = 5 * fiveBinsIdealS
	// UDP offers four times the spare rate. So each second's worth of its packets
	// that it loses on a link saves the session four seconds there.
	withoutUDPLoss := func(t results.Trial) float64 {
		lost := 0.0
		for _, flow := range t.Flows {
			lost += 1 - flow.GoodputBps/flow.SentBps
		}
		return t.DurationS * (1 + 4*lost)
	}
	return func(s *simulator) outcome {
		run := s.suite("ticp2006-udp")
		cbr, poisson := run.cell(direction+"-cbr", "ticp"), run.cell(direction+"-poisson", "ticp")
		explained := func(c cell) bool {
			return c.duration().median() < 0.95*idealS && math.Abs(c.of(withoutUDPLoss).median()/idealS-1) < 0.05
		}
		return judged(partly, explained(cbr) && explained(poisson),
			cbr.duration(), poisson.duration(), cbr.of(withoutUDPLoss), poisson.of(withoutUDPLoss))
	}
}

// fiveBinsShare is the time that a session would take on full links, over the time that it took.
type fiveBinsShare struct {
	took     sample
	fraction float64
}

func newFiveBinsShare(s *simulator, experiment string, idealS float64) fiveBinsShare {
	took := s.suite("ticp2006-tcp").cell(experiment, "ticp").duration()
	return fiveBinsShare{took, idealS / took.median()}
}

func (s fiveBinsShare) percent() word { return rounded(100*s.fraction, 0) }

// flows is how many TCP flows would have that share beside one more.
func (s fiveBinsShare) flows() float64 { return s.fraction / (1 - s.fraction) }

func fiveBinsBesideTCP(experiment string) func(*simulator) outcome {
	return func(s *simulator) outcome {
		share := newFiveBinsShare(s, experiment, fiveBinsIdealS)
		return judged(holds, math.Abs(share.fraction-0.5) < 0.1, share.took, share.percent())
	}
}

func fiveBinsAggressive(s *simulator) outcome {
	multicast := newFiveBinsShare(s, "reverse", fiveBinsIdealS)
	unicast := newFiveBinsShare(s, "reverse-unicast", fiveBinsIdealS)
	return judged(partly, multicast.flows() > 1.5 && multicast.flows() < 5 && unicast.flows() > 5,
		multicast.took, multicast.percent(), rounded(multicast.flows(), 0), unicast.took, unicast.percent(), rounded(unicast.flows(), 0))
}

func fiveBinsSmallReports(s *simulator) outcome {
	short := newFiveBinsShare(s, "reverse-small", fiveBinsIdealS/10.0)
	long := newFiveBinsShare(s, "reverse-small-long", fiveBinsIdealS)
	return judged(partly, short.fraction > 0.15 && max(short.fraction, long.fraction) < 0.4, short.took, short.percent(), long.took, long.percent())
}

func fiveBinsTwoSessions(experiment string) func(*simulator) outcome {
	return func(s *simulator) outcome {
		both := s.suite("ticp2006-sessions").cell(experiment, "ticp")
		first := both.of(func(t results.Trial) float64 { return t.Sessions[0].DurationS })
		second := both.of(func(t results.Trial) float64 { return t.Sessions[1].DurationS })
		return judged(holds, math.Abs(first.over(second).median()-1) < 0.1, first, second)
	}
}
