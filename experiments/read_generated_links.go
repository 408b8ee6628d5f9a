package experiments

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

// generatedWireKeys are the keys of a link that every generator takes.
var generatedWireKeys = []setting.Setting{aqmKey, wireECNKey, rateTraceKey}

// generatorKeys returns the keys that can be swept under generate.
func generatorKeys(generator network.Generator) []setting.Setting {
	return slices.Concat(generator.Settings, generatedWireKeys)
}

// readGeneratedLinks reads a generator's keys, and its changes.
func (r *reader) readGeneratedLinks(section *suitefile.Section, generator network.Generator) direction {
	keys, traced := generatorKeys(generator), section.Has(rateTraceKey.Name)
	for i, key := range keys {
		if !traced || !slices.Contains(generator.BottleneckRates, key.Name) {
			continue
		}
		if section.Has(key.Name) {
			section.Fail(rateTraceKey.Name, fmt.Sprintf("rate_trace replaces %s, but both are given", key.Name), "remove one of the two")
		}
		keys[i].Default = "" // or else the resolved suite would give both
	}
	sweep := section.Sweep(keys)
	r.readTraces(section, sweep)
	anyQueue := func(is func(network.Wire) bool) bool {
		return slices.ContainsFunc(sweep, func(params setting.Params) bool { return is(r.newLinkShaping(params, nil).given) })
	}
	if anyQueue(func(w network.Wire) bool { return w.ECN }) && !anyQueue(func(w network.Wire) bool { return w.AQM != network.DropTail }) {
		rejectIdleECN(section)
	}
	return direction{sweep, readChanges(section, traced)}
}

// linkShaping is what a suite adds to the links that a generator draws.
type linkShaping struct {
	// given holds the values of generatedWireKeys.
	given   network.Wire
	changes []setting.Params
}

func (r *reader) newLinkShaping(params setting.Params, changes []setting.Params) linkShaping {
	given := setting.Params{}
	for _, key := range generatedWireKeys {
		copyKeys(given, "", params, []string{key.Name})
	}
	return linkShaping{r.wire(network.Wire{}, given), changes}
}

// apply gives the aqm to every link that can queue, and the trace and the changes to
// the bottlenecks. The collector's keeps its rate, for which there is a key of its own.
func (s linkShaping) apply(links []network.Link, bottlenecks []network.Bottleneck) {
	for i := range links {
		for _, w := range wiresOf(&links[i]) {
			if w.Rate != 0 {
				w.AQM = s.given.AQM
				w.ECN = s.given.ECN
			}
		}
	}
	atFixedRate := inheritedChanges(s.changes, setting.Params{wireRateKey.Name: {}})
	for _, bottleneck := range bottlenecks {
		for _, w := range wiresOf(&links[bottleneck.Link]) {
			if bottleneck.OfCollector {
				w.Changes = applyChanges(*w, atFixedRate)
				continue
			}
			if s.given.Trace != nil {
				w.Rate = 0
				w.Trace = s.given.Trace
			}
			w.Changes = applyChanges(*w, s.changes)
		}
	}
}

func wiresOf(link *network.Link) [2]*network.Wire { return [2]*network.Wire{&link.Forward, &link.Back} }
