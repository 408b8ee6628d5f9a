package experiments

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
)

// shortfall is what the trials of a finished run lack.
type shortfall struct {
	// A disturbed trial counts as neither partial nor failed.
	partial, failed, disturbed   int
	firstError, firstDisturbance string
	// disturbedFailed counts the disturbed trials with an error, which an idle machine may not cure.
	disturbedFailed     int
	firstDisturbedError string
	// lost hosts and sources were missing at times; silent ones although no host was down.
	lost, silent []string
}

func (s *shortfall) add(trial *results.Trial) {
	first := func(cause string) string {
		return fmt.Sprintf(" (first: %s of %s, repeat %d: %s)", trial.Protocol, trial.Experiment, trial.Repeat, cause)
	}
	if trial.Status == results.OK {
		return
	}
	s.lost = append(s.lost, trial.LostHosts...)
	if len(trial.Disturbances) > 0 {
		s.disturbed++
		s.firstDisturbance = cmp.Or(s.firstDisturbance, first(trial.Disturbances[0]))
		if trial.Status == results.Failed {
			s.disturbedFailed++
			s.firstDisturbedError = cmp.Or(s.firstDisturbedError, first(trial.Error))
		}
		return
	}
	if trial.Status == results.Partial {
		s.partial++
	} else {
		s.failed++
	}
	if trial.Collection != nil {
		s.lost = append(s.lost, trial.Missing...)
		if len(trial.LostHosts) == 0 && !trial.NoRequests { // a program's trial has the cause in its warnings
			s.silent = append(s.silent, trial.Missing...)
		}
	}
	if s.firstError == "" && trial.Error != "" {
		s.firstError = first(trial.Error)
	}
}

// incomplete names what a finished run lacks.
func (r *Runner) incomplete(manifest results.Manifest) error {
	var absent, problems, hints []string
	for _, host := range manifest.Hosts {
		if host.Error != "" {
			absent = append(absent, host.Name)
		}
	}
	if len(absent) > 0 {
		problems = append(problems, "the run continued without "+hostrange.Brief(absent))
	}
	var s shortfall
	for i := range r.trials {
		s.add(&r.trials[i])
	}
	if s.disturbed > 0 {
		problems = append(problems, fmt.Sprintf("%d of %d trials were disturbed in all %d attempts, and are excluded from all statistics%s",
			s.disturbed, len(r.trials), maxAttempts, s.firstDisturbance))
		hints = append(hints, r.disturbanceHint())
	}
	if s.disturbedFailed > 0 {
		problems = append(problems, fmt.Sprintf("%d of them also failed%s", s.disturbedFailed, s.firstDisturbedError))
	}
	if s.partial > 0 {
		problems = append(problems, fmt.Sprintf("%d of %d trials are partial", s.partial, len(r.trials)))
	}
	if s.failed > 0 {
		problems = append(problems, fmt.Sprintf("%d of %d trials failed%s", s.failed, len(r.trials), s.firstError))
	}
	if len(s.lost) > 0 {
		problems = append(problems, "missing in some trials: "+hostrange.Brief(distinct(s.lost)))
	}
	if len(problems) == 0 {
		return nil
	}
	if len(s.silent) > 0 && !r.target.Testbed.Modelled() {
		hints = append(hints, hostrange.Brief(s.silent)+" stayed up, but the data did not arrive in time: "+
			"see what is blocked with ticplab hosts --check, try a smaller packet_size in case the path MTU is low, or allow more time")
	}
	if slices.ContainsFunc(r.trials, func(t results.Trial) bool { return r.lostHosts(&manifest, &t) }) {
		hints = append(hints, "once the hosts are back, --resume reruns the trials that lost them")
	}
	if s.partial+s.failed+s.disturbed > 0 {
		hints = append(hints, "run.log in the run folder says what happened to each of these trials")
	}
	class := fault.Incomplete
	if len(r.trials) > 0 && !slices.ContainsFunc(r.trials, func(t results.Trial) bool { return t.Status != results.Failed }) {
		class = fault.Failed
	}
	return fault.New(class, errors.New(text.Printable(strings.Join(problems, "; ")))).WithHint(text.Printable(strings.Join(hints, "; ")))
}

func (r *Runner) disturbanceHint() string {
	if r.target.Testbed.Modelled() {
		return "run the suite again when this machine is idle, with fewer hosts or lower rates, or with --on sim"
	}
	return "remove the cause on the hosts that are named, or leave them out with --limit, and run the suite again"
}
