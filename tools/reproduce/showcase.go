package main

import (
	"fmt"
	"strings"

	"github.com/ticplab/ticplab/results"
)

var showcaseClaims = []claim{{"showcase", showcaseTable}}

func showcaseTable(s *simulator) outcome {
	run := s.suite("showcase")
	figures := append(showcaseRow(run, "reports", "ticp-fast", false), showcaseRow(run, "reports", "tcp", false)...)
	for _, delegated := range []bool{false, true} {
		for _, experiment := range []string{"next-round", "short-timer", "reports"} {
			figures = append(figures, showcaseRow(run, experiment, "ticp", delegated)...)
		}
	}
	return outcome{figures: figures}
}

// showcaseWinner returns the confirmation of a protocol's best cell, with or without proxies.
func showcaseWinner(run *suiteRun, experiment, protocol string, delegated bool) cell {
	for _, t := range run.trials {
		if t.Phase != results.Confirm || t.Experiment != experiment || t.Protocol != protocol || (t.Params["proxies"].Int() > 0) != delegated {
			continue
		}
		return run.confirmed(experiment, protocol, strings.Fields(t.Params.String())...)
	}
	fail("%s has no winner of %s %s", run.name, experiment, protocol)
	return nil
}

func showcaseRow(run *suiteRun, experiment, protocol string, delegated bool) []fmt.Stringer {
	winner := showcaseWinner(run, experiment, protocol, delegated)
	swept := []string{"connections", "cluster_size"}
	if delegated {
		swept = []string{"proxies"}
	}
	var settings []string
	for _, key := range swept {
		if value, ok := winner[0].Params[key]; ok {
			settings = append(settings, key+"="+value.String())
		}
	}
	if winner[0].Params["order"].Text() == "random" {
		settings = append(settings, "order=random")
	}
	if len(settings) == 0 {
		settings = []string{"not swept"}
	}
	ratio := "baseline"
	if protocol != "tcp" {
		ratio = digits(winner.duration().median()/showcaseWinner(run, experiment, "tcp", false).duration().median()) + "×"
	}
	return []fmt.Stringer{word(strings.Join(settings, " ")), winner.duration(), word(ratio)}
}
