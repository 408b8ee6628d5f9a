package experiments

import (
	"fmt"
	"strconv"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/setting"
)

// runOptions holds the keys that a suite sets for all, and an experiment for itself.
type runOptions struct {
	repeats repeats
	// confirm is how many fresh repeats the winners of a sweep get, or asRepeats.
	confirm        int
	collector      hostName
	virtualSources bool
	networks       []*networkVariant
	sendJitters    []setting.Value
}

// repeats are added from min up to max, until the interval is within that
// fraction of the median.
type repeats struct {
	min, max int
	within   float64
}

// hostName is a host that a suite names, with the section and key that do.
type hostName struct {
	name    string
	section *suitefile.Section
	key     string
}

const asRepeats = -1

// Six repeats are the fewest that give a 95% interval of a median.
var defaultRunOptions = runOptions{repeats: repeats{min: 6, max: 6}, confirm: asRepeats}

var (
	repeatsKey   = setting.Setting{Name: "repeats", Help: "the number of trials of each cell. The keys `min`, `max` and `within` in place of a number make the repeats adaptive. The default is 6", Kind: setting.Count, Min: "1", Max: "100000"}
	confirmKey   = setting.Setting{Name: "confirm", Help: "the number of fresh repeats that confirm each contender's best cell. `repeats` or `true` uses the sweep's minimum number of repeats, and `0` or `false` turns confirmation off. The default is repeats", Kind: setting.Count, Min: "0", Max: "100000", Words: []string{"repeats", "false", "true"}}
	collectorKey = setting.Setting{Name: "collector", Help: "the host that is the collector. Without this key, the collector is the first host of the network, or of the inventory if the suite has no network"}
	virtualKey   = setting.Setting{Name: "virtual_sources", Help: "whether `sources` may exceed the number of hosts, so that several sources share a host. The default is false", Kind: setting.Switch}

	adaptiveKeys = []setting.Setting{
		{Name: "min", Help: "the minimum number of repeats", Kind: setting.Count, Default: "6", Min: "1", Max: "100000"},
		{Name: "max", Help: "the maximum number of repeats", Kind: setting.Count, Required: true, Min: "1", Max: "100000"},
		{Name: "within", Help: "the precision at which a cell needs no more repeats. Both ends of the 95% confidence interval of the median must be within this fraction of the median", Kind: setting.Fraction, Default: "5%"},
	}
)

func runOptionKeys() []setting.Setting {
	return []setting.Setting{repeatsKey, confirmKey, collectorKey, virtualKey, sendJitterKey}
}

// readRunOptions returns c with what section changes. At the top of the suite the
// defaults are read too, so that the resolved suite states them.
func (r *reader) readRunOptions(section *suitefile.Section, c runOptions, top bool) runOptions {
	repeatsKey, confirmKey, virtualKey := repeatsKey, confirmKey, virtualKey
	if top {
		repeatsKey.Default = strconv.Itoa(c.repeats.min)
		confirmKey.Default = "repeats"
		virtualKey.Default = "false"
	}
	if section.HasSection(repeatsKey.Name) {
		c.repeats = readAdaptive(section.Section(repeatsKey.Name))
	} else if n := section.Value(repeatsKey).Int(); n > 0 {
		c.repeats = repeats{min: n, max: n}
	}
	if value := section.Value(confirmKey); value.Kind() == setting.Count || value.Text() == "false" {
		c.confirm = value.Int()
	} else if value.Text() != "" {
		c.confirm = asRepeats
	}
	if name := section.Value(collectorKey).Text(); name != "" {
		c.collector = hostName{name, section, collectorKey.Name}
	}
	if jitters := section.Values(sendJitterKey); len(jitters) > 0 {
		c.sendJitters = jitters
	}
	if value := section.Value(virtualKey); value.Kind() == setting.Switch {
		c.virtualSources = value.Bool()
	}
	if network := section.Section("network"); network != nil && r.failedNetworks < maxFailedNetworks {
		c.networks = r.readNetwork(network)
		if network.Failed() {
			r.failedNetworks++
		}
	}
	return c
}

func readAdaptive(section *suitefile.Section) repeats {
	section.Allow("repeats", adaptiveKeys)
	r := repeats{
		min:    section.Value(adaptiveKeys[0]).Int(),
		max:    section.Value(adaptiveKeys[1]).Int(),
		within: section.Value(adaptiveKeys[2]).Float(),
	}
	if r.max > 0 && r.max < r.min {
		section.Fail("max", fmt.Sprintf("max is %d, which is less than min, %d", r.max, r.min), "raise max, or lower min")
	}
	return r
}

func (c runOptions) confirmations() int {
	if c.confirm == asRepeats {
		return c.repeats.min
	}
	return c.confirm
}

// landmarks are either counted or named. With neither, gnp chooses.
type landmarks struct {
	count int
	names []string
}

func readLandmarks(section *suitefile.Section) landmarks {
	names := readHosts(section, landmarksKey, maxFlows)
	if len(names) == 1 {
		if count, err := strconv.Atoi(names[0]); err == nil {
			return landmarks{count: count}
		}
	}
	return landmarks{names: names}
}

// readHosts reads a key that holds names and ranges, alone or in a list.
func readHosts(section *suitefile.Section, key setting.Setting, limit int) []string {
	var names []string
	for _, pattern := range section.Texts(key) {
		expanded, err := hostrange.Expand(pattern, limit-len(names))
		if err != nil {
			section.FailWith(key.Name, err)
			return nil
		}
		names = append(names, expanded...)
	}
	return names
}
