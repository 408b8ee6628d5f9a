package experiments

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// maxTrialOutput is how many bytes of all its programs' output a trial keeps.
	maxTrialOutput = 1 << 20
	// namedFailures is how many programs' failures a trial's error spells out.
	namedFailures = 2
)

// programFailure names the programs that failed, or is nil. When one end of a flow
// fails the other often does too, and either may be the cause.
func (t *trial) programFailure(outcome testbed.Outcome) error {
	var failures []string
	for i, report := range outcome.Reports {
		if report.Output != nil && report.Output.Failure != "" {
			failures = append(failures, t.plan.Roles[i].Host+": "+report.Output.Failure)
		}
	}
	if len(failures) == 0 {
		return nil
	}
	if more := len(failures) - namedFailures; more > 0 {
		failures = append(failures[:namedFailures], fmt.Sprintf("%d more failed", more))
	}
	return errors.New(strings.Join(failures, "; and "))
}

// programOutput returns what the trial's programs printed, as the run folder keeps
// it. Those that failed come first, and then those that were awaited.
func (t *trial) programOutput(outcome testbed.Outcome) []byte {
	var failed, awaited, others []int
	for i, report := range outcome.Reports {
		switch o := report.Output; {
		case o == nil || len(o.Stdout)+len(o.Stderr) == 0:
		case o.Failure != "" || report.Failure != "":
			failed = append(failed, i)
		case t.plan.Roles[i].Duty == protocols.Awaited:
			awaited = append(awaited, i)
		default:
			others = append(others, i)
		}
	}
	const noteRoom = 100
	var log bytes.Buffer
	roles := slices.Concat(failed, awaited, others)
	for n, i := range roles {
		part := formatOutput(t.plan.Roles[i].Host, outcome.Reports[i].Output)
		if log.Len()+len(part) > maxTrialOutput-noteRoom {
			fmt.Fprintf(&log, "==> the output of %d more commands is left out <==\n", len(roles)-n)
			break
		}
		log.Write(part)
	}
	return log.Bytes()
}

func formatOutput(host string, output *protocols.Output) []byte {
	var part []byte
	add := func(stream string, printed []byte) {
		if len(printed) > 0 {
			part = fmt.Appendf(part, "==> %s on %s: %s <==\n%s\n", output.Title, host, stream, bytes.TrimSuffix(printed, []byte("\n")))
		}
	}
	add("stdout", output.Stdout)
	add("stderr", output.Stderr)
	return part
}

// storeOutput writes the output of a's programs, and names the file in a's record.
func (r *Runner) storeOutput(a *attempt) (err error) {
	if len(a.output) > 0 {
		a.record.Output, err = r.folder.WriteOutput(&a.record, a.output)
	}
	return err
}

// markUncountedRequests notes that a collection's program did not count its requests.
func (t *trial) markUncountedRequests(record *results.Trial) {
	if len(t.sessions) == 0 || t.plan.Roles[t.sessions[0].collectorRole].Transport != protocols.Process {
		return
	}
	record.NoRequests = true
	for i := range record.Sessions {
		record.Sessions[i].NoRequests = true
	}
}
