package experiments

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/internal/version"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// differsFrom says why p cannot continue the run of m, or is empty.
func (p *Plan) differsFrom(m results.Manifest) string {
	switch {
	case m.SuiteHash != p.suite.hash:
		return "the suite has changed since the run began"
	case m.Testbed != string(p.target.Testbed):
		return fmt.Sprintf("the run began on the testbed %q, and this is %q", m.Testbed, p.target.Testbed)
	case m.Shard != p.target.Shard.String():
		return fmt.Sprintf("the run began as shard %q, and this is %q", m.Shard, p.target.Shard)
	case !slices.EqualFunc(m.Hosts, p.Hosts(), func(host results.Host, name string) bool { return host.Name == name }):
		return "the hosts, or their order, have changed since the run began"
	case p.target.Inventory != nil && !slices.EqualFunc(m.Hosts, p.target.Inventory, sameParts):
		return "the inventory's groups collector, landmarks or sources have changed since the run began"
	}
	return ""
}

func sameParts(then results.Host, now inventory.Host) bool {
	return slices.Equal(then.Parts, parts(now))
}

// begin settles which hosts take part, and writes the manifest. A resumed run
// keeps its first choice, so that its samples of sources stay the same.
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
		}
		for _, e := range r.suite.experiments {
			m.Experiments = append(m.Experiments, e.name)
		}
		partsOf := map[string][]string{}
		for _, host := range r.target.Inventory {
			partsOf[host.Name] = parts(host)
		}
		for _, host := range r.bed.Hosts(ctx) {
			found := results.Host{Name: host.Name, Parts: partsOf[host.Name], Facts: host.Facts}
			if host.Err != nil {
				found.Error = host.Err.Error()
			}
			m.Hosts = append(m.Hosts, found)
		}
	}
	if err := r.leaveOutAbsent(m.Hosts); err != nil {
		return m, err
	}
	if r.earlier == nil && !r.target.Testbed.Modelled() {
		if err := r.leaveOutDeaf(ctx, m.Hosts, log); err != nil {
			return m, err
		}
	}

	warnings := r.warnings
	if m.Version != version.Version() || m.Commit != version.Commit() {
		warnings = append(warnings, fmt.Sprintf("the run was resumed by another build of ticplab, %s %s", version.Version(), version.Commit()))
	}
	text.Warn(log, warnings)
	if mapping := r.Mapping(); mapping != "" {
		fmt.Fprintln(log, "places:", text.Printable(mapping))
	}
	m.Warnings = distinct(slices.Concat(m.Warnings, warnings))
	m.PlannedTrials = r.Trials()
	m.Varied = r.varied()
	m.Collector = r.cells[0].collector
	m.Mapping = r.cast.mapping
	return m, r.folder.WriteManifest(m)
}

// leaveOutAbsent plans again, without the hosts that have an error.
func (r *Runner) leaveOutAbsent(hosts []results.Host) error {
	absent := map[string]bool{}
	for _, host := range hosts {
		if host.Error != "" {
			absent[host.Name] = true
		}
	}
	if len(absent) == 0 {
		return nil
	}
	fewer, err := r.suite.planWithout(r.target, absent)
	if err != nil {
		return fault.New(fault.Failed, fmt.Errorf("too few hosts are up: %w", err))
	}
	collectorOf := map[*experiment]string{}
	for _, c := range r.cells {
		collectorOf[c.experiment] = c.collector
	}
	// Only a collector that nobody chose may give way to another host.
	groupIsDown := fewer.cast.grouped[collectorGroup] && len(fewer.cast.group(collectorGroup)) == 0
	for _, c := range fewer.cells {
		switch intended := collectorOf[c.experiment]; {
		case !c.collects():
		case absent[c.collector], groupIsDown && absent[intended]:
			return fault.New(fault.Failed, fmt.Errorf("the collector %s is down", intended)).
				WithHint("bring it up, or name another collector in the suite")
		case c.collector != intended:
			fewer.warnings = append(fewer.warnings, fmt.Sprintf("%s collects in place of %s, since hosts are down", c.collector, intended))
		}
	}
	fewer.warnings = distinct(fewer.warnings)
	// A protocol may object to so few hosts, and every trial would then fail.
	if err := fewer.rehearse(); err != nil {
		fewer.warnings = append(fewer.warnings, "with hosts down, some trials will fail: "+err.Error())
	}
	r.Plan = fewer
	return nil
}

// leaveOutDeaf also leaves out the sources that SSH reaches and the collector's
// datagrams do not. Otherwise one firewall would make every trial partial.
func (r *Runner) leaveOutDeaf(ctx context.Context, hosts []results.Host, log io.Writer) error {
	first := slices.IndexFunc(r.cells, (*cell).collects)
	if first < 0 {
		return nil
	}
	collector, pool := r.cells[first].collector, r.cells[first].pool
	roundTrips, err := r.bed.RoundTrips(ctx, nil, []string{collector}, pool)
	if err != nil {
		return err
	}
	var deaf []string
	for i, rtt := range roundTrips[0] {
		if rtt == testbed.Unmeasured {
			deaf = append(deaf, pool[i])
		}
	}
	const hint = "ticplab hosts --check shows what is blocked"
	if len(deaf) == len(pool) {
		return fault.New(fault.Failed, errors.New("no host answers UDP from the collector "+collector)).WithHint(hint)
	}
	if len(deaf) == 0 {
		return nil
	}
	problem := "no answer to UDP from the collector " + collector
	fmt.Fprintf(log, "%s: %s\nhint: %s\n", text.Printable(hostrange.Fold(deaf)), text.Printable(problem), hint)
	slices.Sort(deaf)
	for i := range hosts {
		if _, isDeaf := slices.BinarySearch(deaf, hosts[i].Name); isDeaf {
			hosts[i].Error = problem
		}
	}
	return r.leaveOutAbsent(hosts)
}
