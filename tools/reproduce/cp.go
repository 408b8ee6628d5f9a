package main

import (
	"bytes"
	"fmt"
	"os/exec"

	"github.com/ticplab/ticplab/results"
)

// The rates of the cross traffic's data, which are 7.5 and 9 Mb/s on the wire.
const (
	cpModerate = "7.1Mbps"
	cpHeavy    = "8.52Mbps"
)

// cpCrossTraffic picks the cell in which that entry of flows has the rate.
func cpCrossTraffic(entry int, rate string) string {
	return fmt.Sprintf("flows.%d.rate=%s", entry, rate)
}

// cpOverTCP is the first flow's goodput over the mean of the two TCP flows.
func cpOverTCP(t results.Trial) float64 { return 2 * t.Flows[0].GoodputBps / goodputOf(t.Flows[1:3]) }

// cpCalmMbps is the first flow's rate from 1 s until the cross traffic starts.
func cpCalmMbps(t results.Trial) float64 {
	const from, to = 1.0, 5.0
	trace, bits := firstFlowTrace(t, "throughput"), 0.0
	for i := 1; i < len(trace.TimesS); i++ {
		bits += trace.Values[i] * max(0, min(trace.TimesS[i], to)-max(trace.TimesS[i-1], from))
	}
	return bits / (to - from) / 1e6
}

// cpSplit judges the shares of three flows against the wanted percentages.
func cpSplit(c cell, wanted [3]float64) outcome {
	var shares [3]sample
	kept := true
	for flow, percent := range wanted {
		shares[flow] = c.of(flowShare(flow, 3))
		kept = kept && shares[flow].medianBetween(percent-2, percent+2)
	}
	return judged(holds, kept, shares[0], shares[1], shares[2])
}

func cpBesideTCP(s *simulator, protocol, rate, minRTO string) sample {
	return s.suite("cp-settled").cell("beside-tcp", protocol+"+sack+cbr", cpCrossTraffic(3, rate), "flows.2.min_rto="+minRTO).of(cpOverTCP)
}

var cpClaims = []claim{
	{"cp-echoes", func(s *simulator) outcome {
		const test = "TestTablesOneAndTwo"
		output, err := exec.CommandContext(s.ctx, "go", "test", "-v", "-run", "^"+test+"$", "./protocols/cp").Output()
		return judged(holds, err == nil && bytes.Contains(output, []byte("--- PASS: "+test)))
	}},
	{"cp-uncoordinated", func(s *simulator) outcome {
		share := s.suite("cp-uncoordinated").cell("congested", "sack+cbr", cpCrossTraffic(2, cpModerate)).of(flowShare(0, 3))
		return judged(holds, share.medianBetween(20, 42), share)
	}},
	{"cp-equal", func(s *simulator) outcome {
		return cpSplit(s.suite("cp-equal").cell("congested", "c-tcp+cbr", cpCrossTraffic(2, cpHeavy)), [3]float64{33.3, 33.3, 33.3})
	}},
	{"cp-smooth", func(s *simulator) outcome {
		steady := func(protocol, rate string) sample {
			return s.suite("cp-settled").cell("smoothness", protocol+"+cbr", cpCrossTraffic(2, rate)).of(steadySending)
		}
		smoother := func(rate string) bool { return steady("sack", rate).below(steady("c-tcp", rate)) }
		return judged(holds, smoother(cpModerate) && smoother(cpHeavy),
			steady("c-tcp", cpModerate), steady("sack", cpModerate), steady("c-tcp", cpHeavy), steady("sack", cpHeavy))
	}},
	{"cp-proportional", func(s *simulator) outcome {
		return cpSplit(s.suite("cp-proportional").cell("congested", "c-tcp+cbr", cpCrossTraffic(3, cpHeavy)), [3]float64{50, 25, 25})
	}},
	{"cp-constant", func(s *simulator) outcome {
		calm := s.suite("cp-constant").cell("figure", "c-tcp+cbr").of(cpCalmMbps)
		share := s.suite("cp-constant").cell("congested", "c-tcp+cbr", cpCrossTraffic(3, cpModerate)).of(flowShare(0, 3))
		return judged(holds, calm.medianBetween(3.4, 3.6) && share.median() > 90, calm, share)
	}},
	{"cp-tcp-figure", func(s *simulator) outcome {
		ratio := s.suite("cp-tcp").cell("figure", "c-tcp+sack+cbr").of(cpOverTCP)
		return judged(holds, ratio.medianBetween(0.7, 1.4), ratio)
	}},
	{"cp-tcp-congested", func(s *simulator) outcome {
		moderate, heavy := cpBesideTCP(s, "c-tcp", cpModerate, "200ms"), cpBesideTCP(s, "c-tcp", cpHeavy, "200ms")
		tfrcModerate, tfrcHeavy := cpBesideTCP(s, "tfrc", cpModerate, "200ms"), cpBesideTCP(s, "tfrc", cpHeavy, "200ms")
		return judged(partly, moderate.medianBetween(1, 2) && heavy.medianBetween(1.8, 3) && tfrcHeavy.median() > 1.8,
			moderate, heavy, tfrcModerate, tfrcHeavy, cpBesideTCP(s, "c-tcp", cpHeavy, "10ms"))
	}},
	{"cp-aggregate", func(s *simulator) outcome {
		ratio := func(tcp string) sample {
			return s.suite("cp-tcp").cell("aggregate", "c-tcp+"+tcp).of(func(t results.Trial) float64 { return goodputOf(t.Flows[:3]) / t.Flows[3].GoodputBps })
		}
		return judged(holds, ratio("sack").medianBetween(0.7, 1.4) && ratio("reno").medianBetween(0.5, 2), ratio("sack"), ratio("reno"))
	}},
}
