package experiments

import (
	"errors"
	"slices"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
)

// sourceSample is the sources of one collection trial.
type sourceSample struct {
	sources []protocols.Source
	// skipped sources are on hosts known to be down, and are not asked.
	skipped []protocols.Source
	// replaced hosts were down, and other hosts took their sources.
	replaced []string
}

// session is one collection session in a trial's plan.
type session struct {
	data protocols.Data
	// members holds the member of each source.
	members []protocols.Member
	// collectorRole is an index into the plan's roles.
	collectorRole int
}

// drawSources distributes the sources over the hosts in a random order, so that a
// small sample is part of each larger one. A spare host replaces one that is
// down; without a spare, the host's sources are skipped.
func drawSources(c *cell, repeatSeed uint64, down map[string]error) sourceSample {
	wanted, hosts := c.sources(), len(c.sourceHosts)
	order := seed.Rand(repeatSeed, "sample").Perm(hosts)
	isDown := func(host int) bool { return down[c.sourceHosts[host]] != nil }
	spares := slices.DeleteFunc(slices.Clone(order[min(wanted, hosts):]), isDown)

	sample := sourceSample{sources: make([]protocols.Source, 0, wanted)}
	counts := make([]int, hosts)
	for rank, host := range order[:min(wanted, hosts)] {
		if isDown(host) && len(spares) > 0 {
			sample.replaced = append(sample.replaced, c.sourceHosts[host])
			host = spares[0]
			spares = spares[1:]
		}
		counts[host] = (wanted - rank + hosts - 1) / hosts
	}
	for host, count := range counts {
		list := &sample.sources
		if isDown(host) {
			list = &sample.skipped
		}
		for index := range count {
			*list = append(*list, protocols.Source{Host: c.sourceHosts[host], Index: index})
		}
	}
	return sample
}

func (k *collectionExperiment) addRoles(t *trial, down map[string]error, locations protocols.Map) error {
	c := t.job.cell
	t.sample = drawSources(c, t.seed, down)
	if len(t.sample.replaced) > 0 {
		t.warnings = append(t.warnings, "spare hosts replaced "+hostrange.Brief(t.sample.replaced)+", which were down")
	}
	if len(t.sample.sources) == 0 {
		return errNoSourceUp
	}
	for number := range c.sessions() {
		if err := k.addSession(t, number, locations); err != nil {
			return c.choice.section.Problem("", c.choice.protocol.Name+": "+err.Error(), "")
		}
	}
	return nil
}

func (k *collectionExperiment) addSession(t *trial, number int, locations protocols.Map) error {
	c, firstRole := t.job.cell, len(t.plan.Roles)
	data := protocols.Data{
		Seed:       seed.Nth(seed.Named(t.seed, "data"), uint64(number)),
		Packets:    c.workload["packets"].Int(),
		PacketSize: c.workload[packetSizeKey.Name].Int(),
		Interval:   c.workload["interval"].Duration(),
	}
	members, err := c.choice.protocol.Plan(&t.plan, protocols.CollectionJob{
		Session: number, Collector: c.collector, Sources: t.sample.sources, Data: data,
		RequestSize: c.workload[requestSizeKey.Name].Int(), Start: c.sessionStart(number), Limit: k.limit,
		Trace: c.experiment.trace, Simulated: t.simulated, Map: locations,
	}, c.choice.params)
	if err != nil {
		return err
	}
	collector := slices.IndexFunc(t.plan.Roles[firstRole:], func(r protocols.Role) bool { return r.Duty == protocols.Awaited })
	if collector < 0 || len(members) != len(t.sample.sources) {
		return errors.New("its Plan must add an Awaited collector, and return a member for each source")
	}
	t.sessions = append(t.sessions, session{data: data, members: members, collectorRole: firstRole + collector})
	return nil
}
