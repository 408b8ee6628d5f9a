package experiments

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// job is a trial that is yet to be run.
type job struct {
	*cell
	repeat int
	phase  results.Phase
}

// trial is a job with its sources drawn and its roles laid out.
type trial struct {
	job
	cast      *cast
	simulated bool
	// seed is the repeat's, and so the same for every protocol.
	seed    uint64
	sources []protocols.Source
	// skipped sources are on hosts known to be down, and are not asked.
	skipped  []protocols.Source
	warnings []string

	plan protocols.Plan
	// members holds, for each session, the member of each source.
	members [][]protocols.Member
	// collectors holds, for each session, its awaited role's index.
	collectors []int
	flows      []protocols.Flow
}

func (s *Suite) repeatSeed(repeat int) uint64 {
	return seed.Nth(seed.Named(s.seed, "repeat"), uint64(repeat))
}

func (p *Plan) newTrial(j job, down map[string]error) *trial {
	t := &trial{job: j, cast: p.cast, simulated: p.target.Testbed == testbed.Sim, seed: p.suite.repeatSeed(j.repeat)}
	if j.collects() {
		t.drawSources(down)
	}
	return t
}

// drawSources deals the sources out over the pool in a random order, so that a
// small sample is part of each larger one. A spare host stands in for one that
// is down; without a spare, its sources are skipped.
func (t *trial) drawSources(down map[string]error) {
	wanted, hosts := t.workload["sources"].Int(), len(t.pool)
	order := seed.Rand(t.seed, "sample").Perm(hosts)
	isDown := func(host int) bool { return down[t.pool[host]] != nil }
	spares := slices.DeleteFunc(slices.Clone(order[min(wanted, hosts):]), isDown)

	counts := make([]int, hosts)
	var replaced []string
	for rank, host := range order[:min(wanted, hosts)] {
		if isDown(host) && len(spares) > 0 {
			replaced = append(replaced, t.pool[host])
			host, spares = spares[0], spares[1:]
		}
		counts[host] = (wanted - rank + hosts - 1) / hosts
	}
	if len(replaced) > 0 {
		t.warnings = append(t.warnings, "other hosts stood in for "+hostrange.Brief(replaced)+", which were down")
	}
	t.sources = make([]protocols.Source, 0, wanted)
	for host, count := range counts {
		list := &t.sources
		if isDown(host) {
			list = &t.skipped
		}
		for index := range count {
			*list = append(*list, protocols.Source{Host: t.pool[host], Index: index})
		}
	}
}

func (t *trial) data(session int) protocols.Data {
	return protocols.Data{
		Seed:       seed.Nth(seed.Named(t.seed, "data"), uint64(session)),
		Packets:    t.workload["packets"].Int(),
		PacketSize: t.workload["packet_size"].Int(),
		Interval:   t.workload["interval"].Duration(),
	}
}

// layOut fills the trial's plan. Its errors are placed in the suite.
func (t *trial) layOut(places protocols.Map) error {
	if t.collects() {
		if err := t.layOutSessions(places); err != nil {
			return err
		}
	}
	if err := t.layOutFlows(places); err != nil {
		return err
	}
	if t.plan.Members() > protocols.MaxMembers {
		return t.section.Problem("sources", fmt.Sprintf("a trial would have more than %d members", protocols.MaxMembers), "lower sources or sessions")
	}
	return nil
}

func (t *trial) layOutSessions(places protocols.Map) error {
	for session := range t.sessions() {
		first := len(t.plan.Roles)
		members, err := t.contender.protocol.Plan(&t.plan, protocols.CollectionJob{
			Session: session, Collector: t.collector, Sources: t.sources, Data: t.data(session),
			RequestSize: t.workload["request_size"].Int(), Start: t.sessionStart(session), Limit: t.limit,
			Trace: t.trace, Simulated: t.simulated, Map: places,
		}, t.contender.params)
		if err != nil {
			return t.contender.section.Problem("", t.contender.protocol.Name+": "+err.Error(), "")
		}
		awaited := slices.IndexFunc(t.plan.Roles[first:], func(r protocols.Role) bool { return r.Duty == protocols.Awaited })
		t.members = append(t.members, members)
		t.collectors = append(t.collectors, first+awaited)
	}
	return nil
}

func (t *trial) layOutFlows(places protocols.Map) error {
	duration, _ := t.flowSpan()
	var families []*protocols.Family
	flowsOf := map[*protocols.Family][]protocols.Flow{}
	for _, choice := range t.choices {
		flows, err := t.flowsOf(choice)
		if err != nil {
			return err
		}
		t.flows = append(t.flows, flows...)
		families = append(families, choice.family)
		flowsOf[choice.family] = append(flowsOf[choice.family], flows...)
	}
	for _, family := range distinct(families) {
		err := family.PlanFlows(&t.plan, protocols.FlowJob{
			Flows: flowsOf[family], Duration: duration, Trace: t.trace, Simulated: t.simulated, Map: places,
		})
		if err != nil {
			return t.choices[slices.Index(families, family)].entry.section.Problem("", err.Error(), "")
		}
	}
	return nil
}

func (t *trial) flowsOf(choice flowChoice) ([]protocols.Flow, error) {
	section, ends := choice.entry.section, choice.ends()
	if len(t.flows)+len(ends)*choice.copies() > maxFlows {
		return nil, section.Problem("", fmt.Sprintf("a trial would have more than %d flows", maxFlows), "lower count, or name fewer hosts")
	}
	template := protocols.Flow{
		Protocol: choice.protocol.Name, PacketSize: choice.params["packet_size"].Int(),
		Start: choice.params["start"].Duration(), Stop: protocols.Never, Params: maps.Clone(choice.params),
	}
	for _, host := range choice.otherHosts() {
		template.Params[host.key] = setting.TextValue(t.cast.host(host.name))
	}
	if stop, ok := choice.params["stop"]; ok {
		template.Stop = stop.Duration()
	}
	duration, warmup := t.flowSpan()
	if t.collects() {
		warmup = 0 // cross traffic may well be over before the session starts
	}
	if measured(template, warmup, duration).empty() {
		return nil, section.Problem("start", fmt.Sprintf("this flow is on for less than %v between the warm-up and the end", protocols.MeterStep),
			"check its start and stop, and the experiment's warmup and duration")
	}
	var flows []protocols.Flow
	for _, end := range ends {
		for range choice.copies() {
			flow := template
			flow.Number = len(t.flows) + len(flows)
			flow.From = t.cast.host(end.From)
			flow.To = t.cast.hostsAt(end.To)
			flows = append(flows, flow)
		}
	}
	return flows, nil
}

// forTestbed returns the laid-out trial as a testbed plays it.
func (t *trial) forTestbed(topology *network.Topology) testbed.Trial {
	played := testbed.Trial{Plan: &t.plan, Topology: topology, Seed: seed.Named(t.seed, "testbed"), Limit: t.longest()}
	if len(t.crashes) > 0 {
		played.Crashes = map[string]time.Duration{}
		for _, c := range t.crashes {
			played.Crashes[t.cast.host(c.host.name)] = c.at
		}
	}
	return played
}
