package experiments

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// cell is one combination of an experiment's settings, which is repeated.
type cell struct {
	experiment *experiment
	network    *networkVariant // nil on real hosts
	workload   setting.Params
	flows      []flowChoice

	collector string
	// sourceHosts may be sources, and are in the inventory's order. They and the
	// choice of protocol are empty in a flow experiment.
	sourceHosts []string
	choice      protocolChoice

	// omittedKeys stay out of the cell's records: the run began without them.
	omittedKeys []string
}

// cells returns every combination of e's lists on one of its networks.
func (e *experiment) cells(network *networkVariant, hosts *hostMap, warn func(string)) ([]*cell, error) {
	template := cell{experiment: e, network: network, collector: hosts.collector(e, network)}
	byWorkload, err := e.kind.expand(template, hosts, warn)
	if err != nil {
		return nil, err
	}
	flowSets := e.flowSets()
	var cells []*cell
	for _, contenders := range byWorkload {
		for _, flows := range flowSets {
			for _, c := range contenders {
				c.flows = flows
				cells = append(cells, &c)
			}
		}
	}
	return cells, nil
}

// flowSets returns each way to take one choice from every entry of flows.
func (e *experiment) flowSets() [][]flowChoice {
	sets := [][]flowChoice{nil}
	for _, choices := range e.flows {
		var longer [][]flowChoice
		for _, set := range sets {
			for _, choice := range choices {
				longer = append(longer, append(slices.Clip(set), choice))
			}
		}
		sets = longer
	}
	return sets
}

// label returns a record with only what identifies the trial.
func (c *cell) label(repeat int, phase results.Phase) results.Trial {
	record := results.Trial{Experiment: c.experiment.name, Repeat: repeat, Phase: phase, Params: maps.Clone(c.workload)}
	if c.network != nil {
		maps.Copy(record.Params, c.network.swept)
	}
	record.Workload = slices.Collect(maps.Keys(record.Params))
	c.experiment.kind.label(c, &record)
	for _, key := range c.omittedKeys {
		delete(record.Params, key)
	}
	record.Workload = slices.DeleteFunc(record.Workload, func(key string) bool { return slices.Contains(c.omittedKeys, key) })
	slices.Sort(record.Workload)
	return record
}

// labelFlows adds the params of the cell's flows to record.
func (c *cell) labelFlows(record *results.Trial, isWorkload func(entry *flowEntry, key string) bool) {
	for i, choice := range c.flows {
		params := maps.Clone(choice.params)
		params[protocolKey.Name] = setting.TextValue(choice.protocol.Name)
		for key, value := range params {
			name := fmt.Sprintf("flows.%d.%s", i+1, key)
			record.Params[name] = value
			if isWorkload(choice.entry, key) {
				record.Workload = append(record.Workload, name)
			}
		}
	}
}

// key is the same for all trials of the cell, and for no others.
func (c *cell) key() string { return cellKey(c.label(0, results.Sweep)) }

func cellKey(trial results.Trial) string {
	return fmt.Sprintf("%q %s %s", trial.Experiment, trial.Protocol, trial.Params)
}

func (c *cell) repeats() repeats { return c.experiment.options.repeats }

func (c *cell) timing() timing { return c.experiment.kind.timing(c) }

func (c *cell) hasSources() bool { return len(c.sourceHosts) > 0 }

// participants is about how many sources and flows it takes to plan a trial.
func (c *cell) participants() int {
	count := max(len(c.sourceHosts), c.sources()*c.sessions())
	for _, choice := range c.flows {
		count += min(max(len(choice.entry.from), len(choice.entry.to))*choice.copies(), maxFlows)
	}
	return count
}
