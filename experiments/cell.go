package experiments

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

const proxiesKey = "proxies"

// stage is an experiment on one of its networks, with its hosts cast.
type stage struct {
	*experiment
	network   *variant // nil on real hosts
	collector string
	// pool holds the hosts that may be sources, in the inventory's order.
	pool []string
	// shrunk says that there are fewer hosts than the suite was written for.
	shrunk bool
}

// cell is one combination of settings, which is repeated.
type cell struct {
	*stage
	workload  setting.Params
	contender contender // zero in a flow experiment
	choices   []flowChoice
}

// cells returns every combination of the stage's lists. Where hosts that are
// down leave too few sources, the number is lowered, and warn is told.
func (s *stage) cells(anyAbsent bool, warn func(string)) ([]*cell, error) {
	workloads, err := s.countSources(anyAbsent, warn)
	if err != nil {
		return nil, err
	}
	flowSets := [][]flowChoice{nil}
	for _, choices := range s.flows {
		var longer [][]flowChoice
		for _, set := range flowSets {
			for _, choice := range choices {
				longer = append(longer, append(slices.Clip(set), choice))
			}
		}
		flowSets = longer
	}
	var cells []*cell
	for _, workload := range workloads {
		contenders := s.contendersFor(workload, warn)
		for _, set := range flowSets {
			for _, contender := range contenders {
				cells = append(cells, &cell{s, workload, contender, set})
			}
		}
	}
	return cells, nil
}

// contendersFor returns each distinct contender once. On a shrunk stage, one
// that asks for more proxies than there are hosts gets fewer, and warn is told.
func (s *stage) contendersFor(workload setting.Params, warn func(string)) []contender {
	if !s.collects() {
		return []contender{{}}
	}
	contenders := slices.Clone(s.contenders)
	for i, c := range contenders {
		if proxies := c.params[proxiesKey].Int(); s.shrunk && proxies > len(s.pool) && workload["sources"].Int() >= len(s.pool) {
			warn(fmt.Sprintf("experiment %q has too few source hosts for %d proxies, and runs with %d", s.name, proxies, len(s.pool)))
			contenders[i].params = maps.Clone(c.params)
			contenders[i].params[proxiesKey] = setting.CountValue(len(s.pool))
		}
	}
	return distinctBy(contenders, func(c contender) string { return c.protocol.Name + " " + c.params.String() })
}

func (s *stage) countSources(anyAbsent bool, warn func(string)) ([]setting.Params, error) {
	if !s.collects() {
		return s.workloads, nil
	}
	if len(s.pool) == 0 {
		return nil, s.section.Problem("", fmt.Sprintf("experiment %q has no source but its collector, %s", s.name, s.collector),
			"a collection needs another host that is up, and in the inventory's group sources if there is one")
	}
	var workloads []setting.Params
	for _, workload := range s.workloads {
		sources := workload["sources"].Int()
		switch {
		case sources == 0:
			sources = len(s.pool)
		case sources <= len(s.pool) || s.virtualSources:
		case anyAbsent:
			warn(fmt.Sprintf("experiment %q runs with %d sources in place of %d, since hosts are down", s.name, len(s.pool), sources))
			sources = len(s.pool)
		default:
			return nil, s.section.Problem("sources", fmt.Sprintf("sources is %d, but only %d hosts can be sources", sources, len(s.pool)),
				"lower it, or let sources share hosts with virtual_sources: true")
		}
		workload = maps.Clone(workload)
		workload["sources"] = setting.CountValue(sources)
		workloads = append(workloads, workload)
	}
	return distinctBy(workloads, setting.Params.String), nil
}

// label returns a trial with only what identifies it.
func (c *cell) label(repeat int, phase results.Phase) results.Trial {
	workload, tuning := maps.Clone(c.workload), setting.Params{}
	if c.network != nil {
		maps.Copy(workload, c.network.swept)
	}
	maps.Copy(tuning, c.contender.params)
	flowProtocols := make([]string, len(c.choices))
	for i, choice := range c.choices {
		prefix := fmt.Sprintf("flows.%d.", i+1)
		flowProtocols[i] = choice.protocol.Name
		own := tuning
		if c.collects() {
			own = workload // cross traffic is part of the job
		}
		own[prefix+protocolKey.Name] = setting.TextValue(choice.protocol.Name)
		for name, value := range choice.params {
			if choice.entry.describesJob(name) {
				workload[prefix+name] = value
			} else {
				own[prefix+name] = value
			}
		}
	}
	trial := results.Trial{
		Experiment: c.name, Protocol: c.contender.protocol.Name, Repeat: repeat, Phase: phase,
		Workload: slices.Sorted(maps.Keys(workload)), Params: workload,
	}
	maps.Copy(trial.Params, tuning)
	if !c.collects() {
		trial.Protocol = strings.Join(distinct(flowProtocols), "+")
	}
	return trial
}

// key is the same for all trials of the cell, and for no others.
func (c *cell) key() string { return cellKey(c.label(0, results.Sweep)) }

func cellKey(trial results.Trial) string {
	return fmt.Sprintf("%q %s %s", trial.Experiment, trial.Protocol, trial.Params)
}

func (c *cell) clusters() bool { return c.contender.params["order"].Text() == "clusters" }

func (c *cell) sessions() int { return max(1, c.workload["sessions"].Int()) }

// seats is about how many sources and flows it takes to lay out a trial.
func (c *cell) seats() int {
	seats := max(len(c.pool), c.workload["sources"].Int()*c.sessions())
	for _, choice := range c.choices {
		seats += min(max(len(choice.entry.from), len(choice.entry.to))*choice.copies(), maxFlows)
	}
	return seats
}

func (c *cell) sessionStart(session int) time.Duration {
	return c.workload["start"].Duration() + time.Duration(session)*c.workload["session_gap"].Duration()
}

// longest is the time by which a trial of the cell has ended.
func (c *cell) longest() time.Duration {
	if c.collects() {
		return c.sessionStart(c.sessions()-1) + c.limit
	}
	return c.workload["duration"].Duration()
}

// flowSpan returns how long the flows run, and what of that is warm-up.
func (c *cell) flowSpan() (duration, warmup time.Duration) {
	if c.collects() {
		return protocols.Never, c.sessionStart(0)
	}
	return c.workload["duration"].Duration(), c.workload["warmup"].Duration()
}
