package main

import (
	"fmt"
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

func fiveBinsAlone(experiment string) func(*simulator) row {
	return func(s *simulator) row {
		took := s.suite("ticp2006-alone").cell(experiment, "ticp").duration()
		return judged(took.String(), holds, math.Abs(took.median()/fiveBinsIdealS-1) < 0.02)
	}
}

func fiveBinsOrder(s *simulator) row {
	run := s.suite("ticp2006-alone")
	bins, random := run.cell("reverse-random", "ticp", "order=bins"), run.cell("reverse-random", "ticp", "order=random")
	requests := func(t results.Trial) float64 { return float64(t.Requests) / float64(t.Packets) }
	ours := fmt.Sprintf("requests a report: %s bin by bin, %s in random order. Duration: %s against %s",
		bins.of(requests), random.of(requests), bins.duration(), random.duration())
	return judged(ours, partly, bins.of(requests).below(random.of(requests)) && random.duration().below(bins.duration()))
}

func fiveBinsBesideUDP(direction string) func(*simulator) row {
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
	return func(s *simulator) row {
		run := s.suite("ticp2006-udp")
		cbr, poisson := run.cell(direction+"-cbr", "ticp"), run.cell(direction+"-poisson", "ticp")
		explained := func(c cell) bool {
			return c.duration().median() < 0.95*idealS && math.Abs(c.of(withoutUDPLoss).median()/idealS-1) < 0.05
		}
		ours := fmt.Sprintf("CBR %s; Poisson %s. With the time that UDP's losses saved added back: %s and %s",
			cbr.duration(), poisson.duration(), cbr.of(withoutUDPLoss), poisson.of(withoutUDPLoss))
		return judged(ours, partly, explained(cbr) && explained(poisson))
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

func (s fiveBinsShare) String() string {
	return fmt.Sprintf("%s, a share of %.0f%%", s.took, 100*s.fraction)
}

// flows is how many TCP flows would have that share beside one more.
func (s fiveBinsShare) flows() float64 { return s.fraction / (1 - s.fraction) }

func fiveBinsBesideTCP(experiment string) func(*simulator) row {
	return func(s *simulator) row {
		share := newFiveBinsShare(s, experiment, fiveBinsIdealS)
		return judged(share.String(), holds, math.Abs(share.fraction-0.5) < 0.1)
	}
}

func fiveBinsAggressive(s *simulator) row {
	multicast := newFiveBinsShare(s, "reverse", fiveBinsIdealS)
	unicast := newFiveBinsShare(s, "reverse-unicast", fiveBinsIdealS)
	ours := fmt.Sprintf("%s, as %.0f flows. With unicast requests %s, as %.0f flows", multicast, multicast.flows(), unicast, unicast.flows())
	return judged(ours, partly, multicast.flows() > 1.5 && multicast.flows() < 5 && unicast.flows() > 5)
}

func fiveBinsSmallReports(s *simulator) row {
	short := newFiveBinsShare(s, "reverse-small", fiveBinsIdealS/10.0)
	long := newFiveBinsShare(s, "reverse-small-long", fiveBinsIdealS)
	ours := fmt.Sprintf("%s. With ten times the sources %s", short, long)
	return judged(ours, partly, short.fraction > 0.15 && max(short.fraction, long.fraction) < 0.4)
}

func fiveBinsTwoSessions(experiment string) func(*simulator) row {
	return func(s *simulator) row {
		both := s.suite("ticp2006-sessions").cell(experiment, "ticp")
		first := both.of(func(t results.Trial) float64 { return t.Sessions[0].DurationS })
		second := both.of(func(t results.Trial) float64 { return t.Sessions[1].DurationS })
		return judged(fmt.Sprintf("%s and %s", first, second), holds, math.Abs(first.over(second).median()-1) < 0.1)
	}
}
