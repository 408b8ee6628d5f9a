package experiments

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// differsFrom says why p cannot continue the run of m, or is empty.
func (p *Plan) differsFrom(m results.Manifest) string {
	switch {
	case !p.suite.began(m):
		return "the suite has changed since the run began"
	case m.Testbed != string(p.target.Testbed):
		return fmt.Sprintf("the run began on the testbed %q, and this is %q", m.Testbed, p.target.Testbed)
	case m.Shard != p.target.Shard.String():
		return fmt.Sprintf("the run began as shard %q, and this is %q", m.Shard, p.target.Shard)
	case !slices.EqualFunc(m.Hosts, p.Hosts(), func(host results.Host, name string) bool { return host.Name == name }):
		return "the hosts, or their order, have changed since the run began"
	case p.target.Inventory != nil && !slices.EqualFunc(m.Hosts, p.target.Inventory, sameRoleGroups):
		return "the inventory's groups collector, landmarks or sources have changed since the run began"
	}
	return ""
}

func sameRoleGroups(then results.Host, now inventory.Host) bool {
	return slices.Equal(then.Parts, roleGroups(now))
}

// began reports whether s is the suite of the run m. An earlier release may have
// had fewer keys, so the stored suite is resolved again with today's defaults.
func (s *Suite) began(m results.Manifest) bool {
	if m.SuiteHash == s.hash {
		return true
	}
	stored, err := parse(s.file, m.Suite)
	return err == nil && stored.resolved == s.resolved && stored.sourceHash == m.SuiteHash
}

// omitNewKeys leaves out of all records each defaulted key that the stored
// trials lack. New trials then fall into the same cells as the stored ones.
func (p *Plan) omitNewKeys(stored []results.Trial) {
	known := map[string]bool{}
	for _, c := range p.cells {
		known[c.key()] = true
	}
	for _, trial := range stored {
		key := cellKey(trial)
		if known[key] {
			continue
		}
		known[key] = true
		for _, c := range p.omit(p.closestCell(trial), trial) {
			known[c.key()] = true
		}
	}
}

// closestCell returns the label that has all params of trial and the fewest others.
func (p *Plan) closestCell(trial results.Trial) results.Trial {
	var closest results.Trial
	for _, c := range p.cells {
		if c.experiment.name != trial.Experiment || !agree(c.workload, trial.Params) {
			continue
		}
		if size, ok := trial.Params[clusterSizeKey]; ok && searched(c.contender.params) {
			c = c.withClusterSize(size.Duration())
		}
		label := c.label(0, results.Sweep)
		if includes(label, trial) && (closest.Params == nil || len(label.Params) < len(closest.Params)) {
			closest = label
		}
	}
	return closest
}

// agree reports whether the keys that a and b both have hold the same values.
func agree(a, b setting.Params) bool {
	for key, value := range a {
		if other, ok := b[key]; ok && other != value {
			return false
		}
	}
	return true
}

func includes(label, trial results.Trial) bool {
	for key, value := range trial.Params {
		// A stored value may have been read back as another kind, as 2 for a Number is.
		if own, ok := label.Params[key]; !ok || own.String() != value.String() {
			return false
		}
	}
	return label.Protocol == trial.Protocol
}

// omit drops the keys that label has and trial lacks, and returns the cells that
// it changed. A workload key goes from all protocols, so that they still compete.
func (p *Plan) omit(label, trial results.Trial) (changed []*cell) {
	for key := range label.Params {
		if _, stored := trial.Params[key]; stored {
			continue
		}
		inWorkload := slices.Contains(label.Workload, key)
		for _, c := range p.cells {
			if c.experiment.name == trial.Experiment && (inWorkload || c.label(0, results.Sweep).Protocol == trial.Protocol) {
				c.omittedKeys = append(slices.Clip(c.omittedKeys), key)
				changed = append(changed, c)
			}
		}
	}
	return changed
}
