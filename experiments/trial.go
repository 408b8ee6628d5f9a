package experiments

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// job is a trial that is yet to be run.
type job struct {
	cell   *cell
	repeat int
	phase  results.Phase
}

// trial is a job with its roles planned.
type trial struct {
	job       job
	hosts     *hostMap
	topology  *network.Topology // nil on real hosts and in a dry run
	simulated bool
	// seed is the repeat's, and so the same for every protocol.
	seed uint64

	plan     protocols.Plan
	sample   sourceSample
	sessions []session
	flows    []protocols.Flow
	warnings []string
}

func (s *Suite) repeatSeed(repeat int) uint64 {
	return seed.Nth(seed.Named(s.seed, "repeat"), uint64(repeat))
}

func (p *Plan) newTrial(j job, topology *network.Topology) *trial {
	return &trial{job: j, hosts: p.hosts, topology: topology, simulated: p.target.Testbed == testbed.Sim, seed: p.suite.repeatSeed(j.repeat)}
}

func (t *trial) experiment() *experiment { return t.job.cell.experiment }

// addRoles fills the trial's plan. Its errors name a line of the suite.
func (t *trial) addRoles(down map[string]error, locations protocols.Map) error {
	if err := t.experiment().kind.addRoles(t, down, locations); err != nil {
		return err
	}
	if err := t.addFlowRoles(locations); err != nil {
		return err
	}
	if t.plan.Members() > protocols.MaxMembers {
		return t.experiment().tooManyMembers()
	}
	return nil
}

func (e *experiment) tooManyMembers() error {
	return e.section.Problem(sourcesKey, fmt.Sprintf("a trial would have more than %d members (the sources, collectors and proxies of all sessions)", protocols.MaxMembers), "lower sources or sessions")
}

func (t *trial) addFlowRoles(locations protocols.Map) error {
	c := t.job.cell
	var families []*protocols.Family
	flowsOf := map[*protocols.Family][]protocols.Flow{}
	for _, choice := range c.flows {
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
			Flows: flowsOf[family], Duration: c.timing().flowsEnd, Warmup: c.timing().measureFrom,
			Trace: c.experiment.trace, Simulated: t.simulated, Map: locations,
		})
		if err != nil {
			return c.flows[slices.Index(families, family)].entry.section.Problem("", err.Error(), "")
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
		Protocol: choice.protocol.Name, PacketSize: choice.params[packetSizeKey.Name].Int(),
		Start: choice.params["start"].Duration(), Stop: protocols.Never, Size: choice.size(), Params: maps.Clone(choice.params),
	}
	for _, host := range choice.otherHosts() {
		template.Params[host.key] = setting.TextValue(t.hosts.resolve(host.name))
	}
	if stop, ok := choice.params["stop"]; ok {
		template.Stop = stop.Duration()
	}
	if schedule := t.job.cell.timing(); measuredWindow(template, schedule.activeAfter, schedule.flowsEnd).empty() {
		return nil, section.Problem("start", fmt.Sprintf("this flow is active for less than %v between the warm-up and the end", protocols.MeterStep),
			"check its start and stop, and the experiment's warmup and duration")
	}
	var flows []protocols.Flow
	for _, end := range ends {
		for range choice.copies() {
			flow := template
			flow.Number = len(t.flows) + len(flows)
			flow.From = t.hosts.resolve(end.From)
			flow.To = t.hosts.resolveAll(end.To)
			flows = append(flows, flow)
		}
	}
	return flows, nil
}

// forTestbed returns the planned trial as a testbed takes it.
func (t *trial) forTestbed() testbed.Trial {
	request := testbed.Trial{Plan: &t.plan, Topology: t.topology, Seed: seed.Named(t.seed, "testbed"), Limit: t.job.cell.timing().limit}
	request.Limit += t.plan.MaxPostponement
	request.MeasureFrom = t.job.cell.timing().measureFrom
	request.MeasureUntil = t.job.cell.timing().flowsEnd
	request.SendJitter = t.job.cell.sendJitter()
	if crashes := t.experiment().crashes; len(crashes) > 0 {
		request.Crashes = map[string]time.Duration{}
		for _, c := range crashes {
			request.Crashes[t.hosts.resolve(c.host.name)] = c.at
		}
	}
	return request
}

// lostUnplanned reports whether the suite did not ask for host's crash.
func (t *trial) lostUnplanned(host string) bool {
	return !slices.ContainsFunc(t.experiment().crashes, func(c crash) bool { return t.hosts.resolve(c.host.name) == host })
}
