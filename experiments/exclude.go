package experiments

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// excludeAbsent plans again, without the hosts that have an error.
func (r *Runner) excludeAbsent(hosts []results.Host) error {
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
	// Only a collector that nobody chose may be replaced by another host.
	groupIsDown := fewer.hosts.grouped[collectorGroup] && len(fewer.hosts.group(collectorGroup)) == 0
	for _, c := range fewer.cells {
		switch intended := collectorOf[c.experiment]; {
		case !c.hasSources():
		case absent[c.collector], groupIsDown && absent[intended]:
			return fault.New(fault.Failed, fmt.Errorf("the collector %s is down", intended)).
				WithHint("bring the host up, or name another collector in the suite")
		case c.collector != intended:
			fewer.warnings = append(fewer.warnings, fmt.Sprintf("%s collects in place of %s, since hosts are down", c.collector, intended))
		}
	}
	fewer.warnings = distinct(fewer.warnings)
	// A protocol may object to so few hosts, and every trial would then fail.
	if err := fewer.dryRun(); err != nil {
		fewer.warnings = append(fewer.warnings, "with hosts down, some trials will fail: "+err.Error())
	}
	r.Plan = fewer
	return nil
}

// excludeUnreachable also leaves out the sources that SSH reaches and the collector's
// datagrams do not. Otherwise one firewall would make every trial partial.
func (r *Runner) excludeUnreachable(ctx context.Context, hosts []results.Host, log io.Writer) error {
	first := slices.IndexFunc(r.cells, (*cell).hasSources)
	if first < 0 {
		return nil
	}
	collector, pool := r.cells[first].collector, r.cells[first].sourceHosts
	roundTrips, err := r.testbed.RoundTrips(ctx, nil, []string{collector}, pool)
	if err != nil {
		return err
	}
	var unreachable []string
	for i, rtt := range roundTrips[0] {
		if rtt == testbed.Unmeasured {
			unreachable = append(unreachable, pool[i])
		}
	}
	const hint = "ticplab hosts --check shows what is blocked"
	if len(unreachable) == len(pool) {
		return fault.New(fault.Failed, errors.New("no host answers UDP from the collector "+collector)).WithHint(hint)
	}
	if len(unreachable) == 0 {
		return nil
	}
	problem := "no answer to UDP from the collector " + collector
	fmt.Fprintf(log, "%s: %s\nhint: %s\n", text.Printable(hostrange.Fold(unreachable)), text.Printable(problem), hint)
	slices.Sort(unreachable)
	for i := range hosts {
		if _, isUnreachable := slices.BinarySearch(unreachable, hosts[i].Name); isUnreachable {
			hosts[i].Error = problem
		}
	}
	return r.excludeAbsent(hosts)
}
