package main

import (
	"fmt"
	"slices"
)

var primoFiles = []dataFile{
	{
		"primo-jitter",
		"send_jitter,protocol,fairness_median_percent,fairness_low_percent,fairness_high_percent," +
			"sending_steadiness_median_percent,sending_steadiness_low_percent,sending_steadiness_high_percent",
		primoJitterRows,
	},
	{"primo-late-start", "start,protocol,fairness_percent", primoLateStartRows},
}

func (p primoContender) withJitter(s *simulator, jitter string) cell {
	return p.in(s.suite("primo-fragility"), "jitter", "send_jitter="+jitter)
}

func (p primoContender) fairnessIfLate(s *simulator, start string) number {
	return number(p.in(s.suite("primo-fragility"), "late-"+p.id(), "flows.2.start="+start).exact(flowFairness))
}

func primoFragilityTable(s *simulator) outcome {
	contenders := []primoContender{primoPaper, primoSmoothed, primoSACK, primoVegas}
	var figures []fmt.Stringer
	for _, jitter := range []string{"0.03ms", "0.1ms", "0.3ms", "2ms"} {
		for _, p := range contenders {
			figures = append(figures, p.withJitter(s, jitter).of(flowFairness))
		}
	}
	for _, start := range []string{"0.5ms", "1ms", "1s"} {
		for _, p := range contenders {
			figures = append(figures, p.fairnessIfLate(s, start))
		}
	}
	return outcome{figures: figures}
}

func primoJitterRows(s *simulator) (rows [][]string) {
	for _, jitter := range []string{"0s", "0.01ms", "0.03ms", "0.1ms", "0.3ms", "1ms", "2ms"} {
		for _, p := range primoContenders {
			columns := func(figure flowFigure) []string {
				if jitter == "0s" { // the repeats are identical, and so give no interval
					return []string{digits(p.withJitter(s, jitter).exact(figure)), "", ""}
				}
				return p.withJitter(s, jitter).of(figure).columns()
			}
			rows = append(rows, slices.Concat([]string{jitter, p.id()}, columns(flowFairness), columns(steadySending)))
		}
	}
	return rows
}

func primoLateStartRows(s *simulator) (rows [][]string) {
	for _, start := range []string{"0.1ms", "0.5ms", "1ms", "2ms", "10ms", "100ms", "1s"} {
		for _, p := range primoContenders {
			rows = append(rows, []string{start, p.id(), p.fairnessIfLate(s, start).String()})
		}
	}
	return rows
}
