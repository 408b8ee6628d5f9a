package experiments

import (
	"slices"
	"strings"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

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
		if size, ok := trial.Params[clusterSizeKey]; ok && searched(c.choice.params) {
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

// omit drops the keys that label has and trial lacks, and returns the cells that it changed.
func (p *Plan) omit(label, trial results.Trial) (changed []*cell) {
	for key := range label.Params {
		if _, stored := trial.Params[key]; stored {
			continue
		}
		for _, c := range p.cells {
			if c.experiment.name == trial.Experiment && sharesKey(c.label(0, results.Sweep), label, key) {
				c.omittedKeys = append(slices.Clip(c.omittedKeys), key)
				changed = append(changed, c)
			}
		}
	}
	return changed
}

// sharesKey reports whether key is the same setting in both labels. Another
// protocol may have had a key of that name all along.
func sharesKey(a, b results.Trial, key string) bool {
	if !strings.HasPrefix(key, "flows.") {
		return slices.Contains(b.Workload, key) || a.Protocol == b.Protocol
	}
	dot := strings.LastIndexByte(key, '.') + 1
	protocol := key[:dot] + protocolKey.Name
	ofAllFlows := slices.ContainsFunc(flowKeys, func(s setting.Setting) bool { return s.Name == key[dot:] })
	return ofAllFlows || a.Params[protocol] == b.Params[protocol]
}
