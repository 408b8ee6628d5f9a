package experiments

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/ticplab/ticplab/fault"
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

	downMu sync.Mutex
	down   map[string]bool
}

// Create makes a new run folder for p.
func (p *Plan) Create(dir string) (*Runner, error) {
	folder, err := results.Create(dir)
	if err != nil {
		return nil, err
	}
	return p.newRunner(folder), nil
}

// Resume opens the folder of an earlier run of p, to add the trials that it
// lacks. Where no run has begun, it acts as Create.
func (p *Plan) Resume(dir string) (*Runner, error) {
	folder, run, err := results.Resume(dir)
	if err != nil {
		return nil, err
	}
	r := p.newRunner(folder)
	if run == nil {
		return r, nil
	}
	if problem := p.differsFrom(run.Manifest); problem != "" {
		_ = folder.Close() // nothing was written
		return nil, fault.Input("cannot resume: "+problem).At(dir, 0).
			WithHint("repeat the command and the suite that manifest.json holds, or name a new folder with -o")
	}
	r.earlier = &run.Manifest
	if run.Coordinates != nil {
		r.savedCoordinates = run.Coordinates
	}
	for _, trial := range run.Trials {
		r.remember(trial)
	}
	return r, nil
}

func (p *Plan) newRunner(folder *results.Folder) *Runner {
	return &Runner{
		Plan: p, folder: folder, savedCoordinates: p.target.Coordinates, schemas: p.suite.schemas(),
		done: map[string]map[int]int{}, down: map[string]bool{},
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
	manifest, err := r.begin(ctx, command, log)
	if err != nil {
		return err
	}
	if err := r.survey(ctx, log); err != nil {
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
	if slices.ContainsFunc(r.cells, (*cell).hasSources) {
		text.Warn(log, m.Warnings)
	}
	return r.folder.WriteCoordinates(m)
}

// noteDown tells once when a host goes down, with a cause, or is back, without.
func (r *Runner) noteDown(host string, cause error) {
	r.downMu.Lock()
	defer r.downMu.Unlock()
	if r.down[host] == (cause != nil) {
		return
	}
	r.down[host] = cause != nil
	if cause == nil {
		r.progress.Note(text.Printable(host + " is back"))
		return
	}
	problem, _, _ := strings.Cut(cause.Error(), "\n")
	r.progress.Note(text.Printable(host + " is down: " + problem))
}
