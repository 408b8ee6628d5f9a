package experiments

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/progress"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// Runner runs a plan into a run folder, which it holds locked until Close.
type Runner struct {
	*Plan
	folder           *results.Folder
	earlier          *results.Manifest // of the run that is resumed
	repeatsChanged   bool              // since earlier
	hostsChanged     bool              // since earlier
	manifest         results.Manifest  // as this process has written it
	log              *runLog
	savedCoordinates *gnp.Map
	schemas          map[string]results.Schema

	testbed  testbed.Testbed
	progress *progress.Bar
	surveys  memo[surveyKey, *surveyedNetwork]

	// trials are all that the folder holds. done has their indexes, by the key
	// of the cell and by repeat.
	trials    []results.Trial
	done      map[string]map[int]int
	newTrials int
	unsynced  int
	// replaced counts the disturbed attempts that earlier processes discarded.
	replaced map[attemptKey]int
	// revised has the workloads in which trials that lost hosts were run again.
	revised map[string]bool
	keys    map[*cell]string

	downMu sync.Mutex
	down   map[string]bool
}

// Create makes a new run folder for p.
func (p *Plan) Create(dir string) (*Runner, error) {
	if err := p.CheckTrust(); err != nil {
		return nil, err
	}
	folder, err := results.Create(dir)
	if err != nil {
		return nil, err
	}
	return p.newRunner(folder), nil
}

// Resume opens the folder of an earlier run of p, to add the trials that it
// lacks, and to replace those that lost hosts. Where no run has begun, it acts
// as Create. The run continues with the suite that [Suite.ForResume] describes.
func (p *Plan) Resume(dir string) (*Runner, error) {
	if err := p.CheckTrust(); err != nil {
		return nil, err
	}
	folder, run, err := results.Resume(dir)
	if err != nil {
		return nil, err
	}
	if run == nil {
		return p.newRunner(folder), nil
	}
	continued, repeatsChanged, err := p.continuing(dir, run)
	if err == nil {
		err = continued.CheckTrust() // its suite may be the folder's
	}
	if err != nil {
		_ = folder.Close() // nothing was written
		return nil, err
	}
	r := continued.newRunner(folder)
	r.earlier = &run.Manifest
	r.repeatsChanged = repeatsChanged
	r.hostsChanged = p.hostsDifferFrom(run.Manifest) != ""
	if run.Coordinates != nil && !r.hostsChanged {
		r.savedCoordinates = run.Coordinates
	}
	for _, trial := range run.Trials {
		r.remember(trial)
	}
	r.countReplaced(run.Discarded)
	r.noteRevised(run.Discarded)
	return r, nil
}

func (p *Plan) newRunner(folder *results.Folder) *Runner {
	return &Runner{
		Plan: p, folder: folder, log: newRunLog(folder.Log()), savedCoordinates: p.target.Coordinates,
		done: map[string]map[int]int{}, replaced: map[attemptKey]int{}, keys: map[*cell]string{}, down: map[string]bool{},
		revised: map[string]bool{},
	}
}

// Close releases the folder, and removes it if the run never began.
func (r *Runner) Close() error { return r.folder.Close() }

// Run measures the coordinates, and runs every trial that the folder lacks.
// It records command in the manifest, and shows its progress on log. Trials
// that finished stay in the folder, whatever the error. If all were run but
// hosts or figures are missing, the error is of the class fault.Incomplete.
func (r *Runner) Run(ctx context.Context, bed testbed.Testbed, command []string, log io.Writer) error {
	r.testbed = bed
	err := r.run(ctx, command, log)
	r.logEnd(ctx, err)
	return err
}

func (r *Runner) run(ctx context.Context, command []string, log io.Writer) error {
	manifest, err := r.begin(ctx, command, log)
	if err != nil {
		return err
	}
	r.manifest = manifest
	if err := r.survey(ctx, log); err != nil {
		return err
	}
	if err := r.sync(); err != nil {
		return err
	}
	r.progress = progress.Start(log, "trials", 0)
	err = r.schedule(ctx)
	r.progress.Stop()
	if err != nil {
		return err
	}
	if err := r.folder.Finish(); err != nil {
		return err
	}
	return r.incomplete(manifest)
}

func (r *Runner) survey(ctx context.Context, log io.Writer) error {
	g, err := r.surveyFor(ctx, job{cell: r.cells[0], repeat: 1})
	if err != nil {
		return err
	}
	m := g.coordinates
	line := fmt.Sprintf("coordinates: %d hosts, %d landmarks", len(m.Hosts), len(m.Landmarks))
	if r.savedCoordinates != nil {
		line += ", as saved"
	}
	if m.Accuracy != nil {
		line += "; " + m.Accuracy.String()
	}
	fmt.Fprintln(log, line)
	r.log.events.Info("coordinates ready", "hosts", len(m.Hosts), "landmarks", len(m.Landmarks), "saved", r.savedCoordinates != nil)
	if slices.ContainsFunc(r.cells, (*cell).hasSources) {
		text.Warn(log, m.Warnings)
	}
	return r.folder.WriteCoordinates(m)
}

// noteDown tells once when a host goes down, with a cause, or is back, without.
// It reports whether that was news.
func (r *Runner) noteDown(host string, cause error) bool {
	r.downMu.Lock()
	defer r.downMu.Unlock()
	if r.down[host] == (cause != nil) {
		return false
	}
	r.down[host] = cause != nil
	note := host + " is back"
	if cause != nil {
		problem, _, _ := strings.Cut(cause.Error(), "\n")
		note = host + " is down: " + problem
	}
	r.progress.Note(text.Printable(note))
	return true
}
