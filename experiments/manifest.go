package experiments

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/internal/version"
	"github.com/ticplab/ticplab/results"
)

// begin settles which hosts take part, and writes the manifest.
func (r *Runner) begin(ctx context.Context, command []string, log io.Writer) (results.Manifest, error) {
	var m results.Manifest
	if r.earlier != nil {
		m = *r.earlier
		fmt.Fprintf(log, "resuming after %d finished trials\n", len(r.trials))
	} else {
		m = results.Manifest{
			Name: r.suite.name, Suite: r.suite.resolved, SuiteHash: r.suite.hash, Seed: r.suite.seed,
			Version: version.Version(), Commit: version.Commit(), Testbed: string(r.target.Testbed),
			Command: command, Started: time.Now().UTC().Format(time.RFC3339), Shard: r.target.Shard.String(),
			GivenCoordinates: r.target.Coordinates != nil, Files: r.suite.ProgramFiles(),
		}
		for _, e := range r.suite.experiments {
			m.Experiments = append(m.Experiments, e.name)
		}
	}
	hosts, err := r.settleHosts(ctx, log)
	if err != nil {
		return m, err
	}
	if err := r.recordHosts(&m, hosts); err != nil {
		return m, err
	}

	r.omitNewKeys(r.trials)
	r.recordRepeats(&m)
	for _, note := range r.suite.notes {
		fmt.Fprintln(log, "note:", text.Printable(note))
	}

	warnings := slices.Concat(r.warnings, r.otherWorkloadsWarning())
	if m.Version != version.Version() || m.Commit != version.Commit() {
		warnings = append(warnings, fmt.Sprintf("the run was resumed by another build of ticplab, %s %s", version.Version(), version.Commit()))
	}
	text.Warn(log, warnings)
	if mapping := r.Mapping(); mapping != "" {
		fmt.Fprintln(log, "places:", text.Printable(mapping))
	}
	m.Warnings = distinct(slices.Concat(m.Warnings, warnings))
	r.schemas = r.describeExperiments()
	m.Schemas = r.schemas
	m.PlannedTrials = r.Trials()
	m.Varied = r.varied()
	r.logStart(m, warnings)
	if err := r.folder.WriteManifest(m); err != nil {
		return m, err
	}
	for name, content := range r.suite.inputs {
		if err := r.folder.WriteInput(name, []byte(content)); err != nil {
			return m, err
		}
	}
	return m, nil
}
