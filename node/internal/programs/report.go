package programs

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/program"
)

const (
	// namedSources is how many sources' faults a collector's warnings spell out.
	namedSources = 3
	// A flow whose command runs for less than earlyFraction of its time gets a warning.
	earlyFraction = 0.9
)

// report returns the role's figures, once its command has been stopped.
func (t *task) report() protocols.Report {
	var report protocols.Report
	c := t.command
	if c == nil {
		if t.failure != nil {
			report.Output = &protocols.Output{Title: t.String(), Failure: t.failure.Error()}
		} else if t.Flow != nil {
			t.reportFlow(&report, nil) // cross traffic that was to start after the trial's end
		}
		return report
	}
	c.kill()
	report.Output = &protocols.Output{Title: t.String(), Stdout: c.stdout.excerpt(), Stderr: c.stderr.excerpt()}
	if t.failure != nil {
		report.Output.Failure = t.failure.Error()
		return report
	}
	metrics, err := t.read(&report)
	switch {
	case err != nil:
		report.Failure = fmt.Sprintf("%v %v; %s", t, err, c.lastLines())
	case t.Flow != nil:
		t.reportFlow(&report, metrics)
	case t.role.Kind == program.Collector && t.completed:
		report.Metrics = metrics
		t.reportCollection(&report)
	default:
		report.Metrics = metrics
	}
	return report
}

// read returns the metrics that the command has printed, and adds its facts to report.
func (t *task) read(report *protocols.Report) (metric.Values, error) {
	if isClosed(t.command.flooded) {
		return nil, errTooMuchOutput
	}
	if t.Flow == nil || t.Flow.Duration != protocols.Never { // cross traffic may complain of being stopped
		if err := t.printedError(); err != nil {
			return nil, err
		}
	}
	stdout, stderr := t.command.stdout.bytes(), t.command.stderr.bytes()
	var metrics metric.Values
	report.Facts = map[string]string{}
	for _, reading := range t.Readings {
		switch {
		case reading.Metric.Name != "":
			value, err := reading.Measure(stdout, stderr)
			if err != nil {
				return nil, err
			}
			metrics.Set(reading.Metric, value)
		case reading.Fact != "":
			if fact, found := reading.Find(stdout, stderr); found {
				report.Facts[reading.Fact] = fact
			}
		}
	}
	return metrics, nil
}

func (t *task) reportFlow(report *protocols.Report, metrics metric.Values) {
	number := t.Flow.Number
	if t.role.Kind == program.Sender {
		report.Sent = []protocols.FlowSent{{Flow: number, Metrics: metrics, RoundTrips: t.roundTrips()}}
	} else {
		report.Received = []protocols.FlowReceived{{Flow: number, Metrics: metrics, Unmetered: true}}
	}
	if len(metrics) > 0 && t.Flow.IncludesWarmup {
		report.Warnings = append(report.Warnings, fmt.Sprintf("the figures that %s prints include the warm-up, since its commands do not use $warmup", t.Program))
	}
	if t.Listens || !t.completed {
		return
	}
	if ran := t.command.ended.Sub(t.command.started); ran.Seconds() < earlyFraction*t.Flow.Length.Seconds() {
		report.Warnings = append(report.Warnings,
			fmt.Sprintf("flow %d: %v exited after %v, but $seconds is %v", number+1, t, ran.Round(10*time.Millisecond), t.Flow.Length))
	}
}

func (t *task) roundTrips() metric.Histogram {
	for _, reading := range t.Readings {
		if reading.Iperf3RoundTrips && t.command != nil {
			return reading.RoundTrips(t.command.stdout.bytes(), t.command.stderr.bytes())
		}
	}
	return metric.Histogram{}
}

func (t *task) reportCollection(report *protocols.Report) {
	data := t.Collection.Data
	result := &protocols.Collection{Duration: t.command.ended.Sub(t.command.started)}
	for _, source := range t.Collection.Sources {
		path := filepath.Join(t.outDir(), source.Name)
		err := verifyData(path, data, source.Member)
		if err == nil {
			result.Packets += int64(data.Packets)
			if t.timesFiles {
				result.Completions.Add(source.Member, min(max(changeTime(path).Sub(t.command.started), 0), result.Duration))
			}
			continue
		}
		result.Missing = append(result.Missing, source.Member)
		if len(result.Missing) <= namedSources {
			report.Warnings = append(report.Warnings, fmt.Sprintf("%s: $out/%s %v", t.Program, source.Name, err))
		}
	}
	if len(result.Missing) > 0 {
		report.Warnings = append(report.Warnings, fmt.Sprintf("%v did not collect %d of %d sources; %s",
			t, len(result.Missing), len(t.Collection.Sources), t.command.lastLines()))
	}
	report.Collection = result
	report.Session = t.Collection.Session
}
