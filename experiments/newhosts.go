package experiments

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// settleHosts finds which hosts take part, and plans without the others.
func (r *Runner) settleHosts(ctx context.Context, log io.Writer) ([]results.Host, error) {
	if r.earlier != nil && !r.hostsChanged {
		// The first choice stands, so that the samples of sources stay the same.
		return r.earlier.Hosts, r.excludeAbsent(r.earlier.Hosts)
	}
	groupsOf := map[string][]string{}
	for _, host := range r.target.Inventory {
		groupsOf[host.Name] = roleGroups(host)
	}
	states, err := r.awaitFirstHosts(ctx, log)
	if err != nil {
		return nil, err
	}
	var hosts []results.Host
	for _, host := range states {
		found := results.Host{Name: host.Name, Parts: groupsOf[host.Name], Facts: host.Facts}
		if host.Err != nil {
			found.Error = host.Err.Error()
		}
		hosts = append(hosts, found)
	}
	if err := r.excludeAbsent(hosts); err != nil {
		return nil, err
	}
	if err := r.checkFlowHosts(); err != nil {
		return nil, err
	}
	if r.target.Testbed.Modelled() {
		return hosts, nil
	}
	return hosts, r.excludeUnreachable(ctx, hosts, log)
}

// recordHosts makes m describe the present hosts, and keeps the earlier ones.
func (r *Runner) recordHosts(m *results.Manifest, hosts []results.Host) error {
	now := results.HostSet{SlurmJob: r.target.SlurmJob, Collector: r.cells[0].collector, Hosts: hosts, Mapping: r.hosts.mapping}
	if r.hostsChanged {
		m.GivenCoordinates = r.target.Coordinates != nil
		// This precedes the new manifest, so that no crash leaves new hosts with old coordinates.
		if err := r.folder.ArchiveCoordinates(); err != nil {
			return err
		}
	}
	switch {
	case r.earlier == nil:
		m.SetHosts(now)
	case r.target.Testbed == testbed.SSH && (r.hostsChanged || now.SlurmJob != m.SlurmJob):
		m.AddHostSet(now)
	default:
		now.SlurmJob = m.SlurmJob
		m.SetHosts(now)
	}
	return nil
}

// otherWorkloadsWarning is for new hosts that give another number of sources.
func (r *Runner) otherWorkloadsWarning() []string {
	if !r.hostsChanged {
		return nil
	}
	planned := workloadsOf(r.cells)
	others := slices.DeleteFunc(slices.Clone(r.trials), func(t results.Trial) bool { return planned[workloadKey(&t)] })
	if len(others) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the new hosts give another number of sources: %d earlier trials remain as separate workloads, "+
		"and their cells are run in full with the new number", len(others))}
}
