package experiments

import (
	"fmt"
	"maps"
	"time"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

const changesKey = "changes"

var (
	changeAtKey = setting.Setting{
		Name: "at", Help: "the time of the change, from the start of the trial", Kind: setting.Duration, Min: "0s", Required: true,
	}
	changeKeys = []setting.Setting{changeAtKey, wireRateKey, wireDelayKey, wireLossKey}
)

// readChanges returns the keys that each entry of a link's changes gives.
// traced says that a trace sets the rate in this direction.
func readChanges(link *suitefile.Section, traced bool) []setting.Params {
	var changes []setting.Params
	last := time.Duration(-1)
	for _, section := range link.Sections(changesKey, "{at: 10s, rate: 2Mbps}") {
		section.Allow("a change", changeKeys)
		change := setting.Params{}
		for _, key := range changeKeys {
			if value := section.Value(key); section.Has(key.Name) {
				change[key.Name] = value
			}
		}
		at := change[changeAtKey.Name].Duration()
		switch {
		case section.Failed():
			continue
		case len(change) == 1:
			section.Fail("", "this change sets no new value", "add rate, delay or loss")
		case at <= last:
			section.Fail(changeAtKey.Name, fmt.Sprintf("a change at %v is listed after a change at %v", at, last),
				"list the changes in the order of their times, with one entry for each time")
		case section.Has(wireRateKey.Name) && traced:
			section.Fail(wireRateKey.Name, "the rate of a link with a rate_trace cannot change", "put the change into the trace, or use rate")
		}
		changes = append(changes, change)
		last = at
	}
	return changes
}

// inheritedChanges returns a link's changes without the keys for which its back has values of its own.
func inheritedChanges(changes []setting.Params, back setting.Params) []setting.Params {
	_, traced := back[rateTraceKey.Name]
	var inherited []setting.Params
	for _, change := range changes {
		change = maps.Clone(change)
		maps.DeleteFunc(change, func(key string, _ setting.Value) bool {
			_, own := back[key]
			return own || traced && key == wireRateKey.Name
		})
		if len(change) > 1 {
			inherited = append(inherited, change)
		}
	}
	return inherited
}

// applyChanges returns the values of w after each of changes, or nil without any.
func applyChanges(w network.Wire, changes []setting.Params) *network.Changes {
	if len(changes) == 0 {
		return nil
	}
	all := make(network.Changes, len(changes))
	now := network.Change{Rate: w.Rate, Delay: w.Delay, Loss: w.Loss}
	for i, change := range changes {
		for name, value := range change {
			switch name {
			case changeAtKey.Name:
				now.At = value.Duration()
			case wireRateKey.Name:
				now.Rate = value.Rate()
			case wireDelayKey.Name:
				now.Delay = value.Duration()
			case wireLossKey.Name:
				now.Loss = value.Float()
			}
		}
		all[i] = now
	}
	return &all
}
