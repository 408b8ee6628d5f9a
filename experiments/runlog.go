package experiments

import (
	"context"
	"io"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/logging"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// maxLogBytes is what one process may add to run.log: room for some 20,000 bad trials.
	maxLogBytes = 8 << 20
	// maxLoggedCauses bounds the lines of one trial, which may lose thousands of hosts.
	maxLoggedCauses = 20
)

// runLog is run.log, and any further handler. Nothing is logged during a trial
// that runs in real time, since the write could disturb it.
type runLog struct {
	// events stop going to run.log when it is full. end always goes there.
	events, end *slog.Logger
	// shown says that a handler may write to the terminal of the progress bar.
	shown bool
	mu    sync.Mutex
}

func newRunLog(file io.Writer) *runLog {
	end := slog.New(logging.NewHandler(file, slog.LevelInfo))
	limited := &limitedWriter{to: file, left: maxLogBytes, onFull: func() { end.Warn("the log is full: only the end of the run will be logged") }}
	return &runLog{events: slog.New(logging.NewHandler(limited, slog.LevelInfo)), end: end}
}

// limitedWriter drops the first write that exceeds its limit, and all later ones.
type limitedWriter struct {
	to     io.Writer
	left   int
	onFull func()
}

func (w *limitedWriter) Write(line []byte) (int, error) {
	if w.left < 0 {
		return len(line), nil
	}
	w.left -= len(line)
	if w.left < 0 {
		w.onFull()
		return len(line), nil
	}
	return w.to.Write(line)
}

// LogTo sends the records of run.log to handler too. At the level Debug it also
// gets one for each trial that went well. Call it before Logger and Run.
func (r *Runner) LogTo(handler slog.Handler) {
	r.log.events = slog.New(slog.NewMultiHandler(r.log.events.Handler(), handler))
	r.log.end = slog.New(slog.NewMultiHandler(r.log.end.Handler(), handler))
	r.log.shown = true
}

// Logger writes to the folder's run.log. It is for what happens outside Run, such
// as the start of the testbed.
func (r *Runner) Logger() *slog.Logger { return r.log.events }

// logging keeps the records of write together, and clear of the progress bar.
func (r *Runner) logging(write func()) {
	r.log.mu.Lock()
	defer r.log.mu.Unlock()
	if r.log.shown {
		r.progress.Aside(write)
	} else {
		write()
	}
}

// logStart leaves out the command line, where --via may hold a password.
func (r *Runner) logStart(m results.Manifest, warnings []string) {
	message := "run started"
	if r.earlier != nil {
		message = "run resumed"
	}
	r.log.events.Info(message, "suite", m.Name, "testbed", m.Testbed, "hosts", len(m.Hosts), "planned_trials", m.PlannedTrials, "finished_trials", len(r.trials))
	if r.repeatsChanged {
		r.log.events.Info("repeats changed", "repeats", m.Repeats)
	}
	for _, note := range r.suite.notes {
		r.log.events.Info("note", "text", note)
	}
	for _, warning := range warnings {
		r.log.events.Warn("warning", "text", warning)
	}
	causes := map[string]string{}
	for _, host := range m.Hosts {
		if host.Error != "" {
			causes[host.Name] = host.Error
		}
	}
	logCauses(r.log.events, "hosts left out of the run", causes)
}

func (r *Runner) logEnd(ctx context.Context, err error) {
	log := r.log.end.With("trials", len(r.trials), "new_trials", r.newTrials)
	switch {
	case err == nil:
		log.Info("run finished")
	case ctx.Err() != nil:
		log.Warn("run interrupted")
	case fault.ClassOf(err) == fault.Incomplete:
		log.Warn("run finished incomplete", "error", err)
	default:
		log.Error("run failed", "error", err)
	}
}

// logHost records a change that was found between trials.
func (r *Runner) logHost(host testbed.Host) {
	r.logging(func() {
		if host.Err == nil {
			r.log.events.Info("host back", "host", host.Name)
		} else {
			r.log.events.Warn("host down", "host", host.Name, "cause", host.Err)
		}
	})
	if r.testbed.Parallelism() <= 1 {
		_ = r.sync() // before the timed trial; storing that trial reports a failure
	}
}

// sync puts the trials and the log on the disk.
func (r *Runner) sync() error {
	r.log.mu.Lock()
	defer r.log.mu.Unlock()
	return r.folder.Sync()
}

func (r *Runner) logTrials(attempts []attempt) {
	r.logging(func() {
		for _, a := range attempts {
			switch trial := &a.record; {
			case trial.Status != results.OK:
				r.logProblem("trial "+string(trial.Status), a)
			case len(trial.LostHosts) > 0:
				r.logProblem("trial ok with hosts down", a)
			case r.log.shown:
				r.log.events.Debug("trial ok", append(identity(trial), details(trial)...)...)
			}
		}
	})
}

func (r *Runner) logProblem(message string, a attempt) {
	log := r.log.events.With(identity(&a.record)...)
	log.Warn(message, details(&a.record)...)
	causes := map[string]string{}
	for host, cause := range a.lost {
		// A trial that could not start names no hosts, and any of them may be the reason.
		if cause != nil && (a.record.Status == results.Failed || slices.Contains(a.record.LostHosts, host)) {
			causes[host] = cause.Error()
		}
	}
	logCauses(log, "hosts lost", causes)
}

func identity(trial *results.Trial) []any {
	attrs := []any{"experiment", trial.Experiment, "protocol", trial.Protocol, "repeat", trial.Repeat}
	if trial.Phase != results.Sweep {
		attrs = append(attrs, "phase", trial.Phase)
	}
	return attrs
}

func details(trial *results.Trial) []any {
	var attrs []any
	add := func(key, value string) {
		if value != "" {
			attrs = append(attrs, key, value)
		}
	}
	add("error", trial.Error)
	add("output", trial.Output)
	add("disturbances", strings.Join(trial.Disturbances, "; "))
	add("lost_hosts", hostrange.Fold(trial.LostHosts))
	if trial.Collection != nil {
		add("missing_sources", hostrange.Fold(trial.Missing))
	}
	warnings := slices.DeleteFunc(slices.Clone(trial.Warnings), func(w string) bool { return slices.Contains(trial.Disturbances, w) })
	add("warnings", strings.Join(warnings, "; "))
	add("params", trial.Params.String())
	return attrs
}

// logCauses writes a record for each distinct cause, with the hosts that have it.
func logCauses(log *slog.Logger, message string, causeOf map[string]string) {
	hostsOf := map[string][]string{}
	var causes, others []string
	for _, host := range slices.Sorted(maps.Keys(causeOf)) {
		cause := causeOf[host]
		if hostsOf[cause] == nil {
			if len(causes) == maxLoggedCauses {
				others = append(others, host)
				continue
			}
			causes = append(causes, cause)
		}
		hostsOf[cause] = append(hostsOf[cause], host)
	}
	for _, cause := range causes {
		log.Warn(message, "hosts", hostrange.Fold(hostsOf[cause]), "cause", cause)
	}
	if len(others) > 0 {
		log.Warn(message, "hosts", hostrange.Fold(others), "cause", "further causes, which are not listed")
	}
}
