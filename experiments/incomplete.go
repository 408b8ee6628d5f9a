package experiments

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
)

// incomplete names what a finished run lacks.
func (r *Runner) incomplete(manifest results.Manifest) error {
	var absent, lost, silent, problems []string
	for _, host := range manifest.Hosts {
		if host.Error != "" {
			absent = append(absent, host.Name)
		}
	}
	if len(absent) > 0 {
		problems = append(problems, "the run went on without "+hostrange.Brief(absent))
	}
	counts := map[results.Status]int{}
	var firstError string
	for _, trial := range r.trials {
		counts[trial.Status]++
		if trial.Status == results.OK {
			continue
		}
		lost = append(lost, trial.LostHosts...)
		if trial.Collection != nil {
			lost = append(lost, trial.Missing...)
			if len(trial.LostHosts) == 0 {
				silent = append(silent, trial.Missing...)
			}
		}
		if firstError == "" && trial.Error != "" {
			firstError = fmt.Sprintf(" (first: %s of %s, repeat %d: %s)", trial.Protocol, trial.Experiment, trial.Repeat, trial.Error)
		}
	}
	if n := counts[results.Partial]; n > 0 {
		problems = append(problems, fmt.Sprintf("%d of %d trials are partial", n, len(r.trials)))
	}
	if n := counts[results.Failed]; n > 0 {
		problems = append(problems, fmt.Sprintf("%d of %d trials failed%s", n, len(r.trials), firstError))
	}
	if len(lost) > 0 {
		problems = append(problems, "missing at times: "+hostrange.Brief(distinct(lost)))
	}
	if len(problems) == 0 {
		return nil
	}
	class := fault.Incomplete
	if len(r.trials) > 0 && counts[results.Failed] == len(r.trials) {
		class = fault.Failed
	}
	err := fault.New(class, errors.New(text.Printable(strings.Join(problems, "; "))))
	if len(silent) > 0 && !r.target.Testbed.Modelled() {
		return err.WithHint(text.Printable(hostrange.Brief(silent)) + " stayed up, but the data did not arrive in time: " +
			"see what is blocked with ticplab hosts --check, try a smaller packet_size against a low path MTU, or allow more time")
	}
	return err
}
