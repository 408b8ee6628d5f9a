package experiments

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

// defaultQueue is that of a Linux Ethernet interface.
const defaultQueue = "1000"

var (
	wireRateKey  = setting.Setting{Name: "rate", Help: "the link's rate, which counts whole IP packets. A link without a rate has no transmission time and no queue", Kind: setting.BitRate}
	wireDelayKey = setting.Setting{Name: "delay", Help: "the one-way propagation delay", Kind: setting.Duration, Min: "0s", Max: "60s"}
	wireLossKey  = setting.Setting{Name: "loss", Help: "the probability that a packet is lost at random", Kind: setting.Fraction}
	// These three have no default, which would change the hash of every stored suite.
	aqmKey       = setting.Setting{Name: "aqm", Help: "the queue discipline, or active queue management (AQM). The default is droptail", Words: network.AQMNames()}
	wireECNKey   = setting.Setting{Name: "ecn", Help: "whether the queue discipline marks packets that support Explicit Congestion Notification (ECN), instead of dropping them. The default is false", Kind: setting.Switch}
	rateTraceKey = setting.Setting{Name: "rate_trace", Help: "the path of a Mahimahi trace file, which sets a varying rate in place of a fixed rate"}

	wireKeys = []setting.Setting{
		wireRateKey, wireDelayKey,
		{Name: "queue", Help: "the number of packets that can wait, not counting the packet that is being sent. The default is " + defaultQueue, Kind: setting.Count, Min: "1", Max: "10000000"},
		wireLossKey, aqmKey, wireECNKey, rateTraceKey,
	}
	wireSections = []string{"back", changesKey}
)

// duplex is one choice of values for both directions of a link.
type duplex struct {
	forward, back network.Wire
	swept         setting.Params
}

// direction is what a link's section, or its back, says.
type direction struct {
	sweep   []setting.Params
	changes []setting.Params
}

// readDuplexes returns each combination of a link's values. Their swept keys
// begin with prefix.
func (r *reader) readDuplexes(section *suitefile.Section, prefix string) []duplex {
	keys := slices.Clone(wireKeys)
	if slices.ContainsFunc([]string{wireRateKey.Name, rateTraceKey.Name, "back", changesKey}, section.Has) {
		keys[2].Default = defaultQueue
	}
	forwards, backs := r.readDirection(section, keys, false), direction{sweep: []setting.Params{{}}}
	if back := section.Section("back"); back != nil {
		back.Allow("back", wireKeys, changesKey)
		backs = r.readDirection(back, wireKeys, section.Has(rateTraceKey.Name))
	}
	if len(forwards.sweep)*len(backs.sweep) > maxVariants {
		section.Fail("", fmt.Sprintf("this link has more than %d combinations", maxVariants), "sweep fewer values")
		return nil
	}
	forwardKeys, backKeys := varying(forwards.sweep), varying(backs.sweep)
	var all []duplex
	for _, forward := range forwards.sweep {
		for _, back := range backs.sweep {
			d := duplex{forward: r.wire(network.Wire{}, forward), swept: setting.Params{}}
			d.back = r.wire(d.forward, back)
			d.forward.Changes = applyChanges(d.forward, forwards.changes)
			if backs.changes != nil {
				d.back.Changes = applyChanges(d.back, backs.changes)
			} else {
				d.back.Changes = applyChanges(d.back, inheritedChanges(forwards.changes, back))
			}
			copyKeys(d.swept, prefix, forward, forwardKeys)
			copyKeys(d.swept, prefix+"back.", back, backKeys)
			all = append(all, d)
		}
	}
	checkQueueKeys(section, all)
	return all
}

func (r *reader) readDirection(section *suitefile.Section, keys []setting.Setting, inheritsTrace bool) direction {
	if section.Has(wireRateKey.Name) && section.Has(rateTraceKey.Name) {
		section.Fail(rateTraceKey.Name, "rate_trace replaces rate, but both are given", "remove one of the two")
	}
	sweep := section.Sweep(keys)
	r.readTraces(section, sweep)
	traced := section.Has(rateTraceKey.Name) || inheritsTrace && !section.Has(wireRateKey.Name)
	return direction{sweep, readChanges(section, traced)}
}

func (r *reader) readTraces(section *suitefile.Section, sweep []setting.Params) {
	for _, params := range sweep {
		if path, ok := params[rateTraceKey.Name]; ok {
			if err := r.readTrace(path.Text()); err != nil {
				section.FailWith(rateTraceKey.Name, err)
				return
			}
		}
	}
}

// readTrace reads a trace once. Its content enters the suite's hash, so that a
// resumed run notices a change.
func (r *reader) readTrace(name string) error {
	if r.traces[name] != nil {
		return nil
	}
	content, path, err := r.source.open(name, func(path string, _ int64) (string, error) { return text.ReadFile(path, network.MaxTraceBytes) })
	if err != nil {
		return err
	}
	trace, err := network.ParseTrace(path, content)
	if err != nil {
		return err
	}
	r.traces[name] = trace
	r.inputs[name] = content
	fmt.Fprintf(r.inputHash, "%q %x\n", name, sha256.Sum256([]byte(content)))
	return nil
}

// wire returns w with the values of params.
func (r *reader) wire(w network.Wire, params setting.Params) network.Wire {
	for name, value := range params {
		switch name {
		case wireRateKey.Name:
			w.Rate = value.Rate()
			w.Trace = nil
		case rateTraceKey.Name:
			w.Rate = 0
			w.Trace = r.traces[value.Text()]
		case wireDelayKey.Name:
			w.Delay = value.Duration()
		case "queue":
			w.Queue = value.Int()
		case wireLossKey.Name:
			w.Loss = value.Float()
		case aqmKey.Name:
			w.AQM = network.AQM(slices.Index(aqmKey.Words, value.Text()))
		case wireECNKey.Name:
			w.ECN = value.Bool()
		}
	}
	return w
}

// checkQueueKeys refuses an aqm or ecn that has no effect in any combination: its author expects it to matter.
func checkQueueKeys(section *suitefile.Section, all []duplex) {
	anyWire := func(is func(network.Wire) bool) bool {
		return slices.ContainsFunc(all, func(d duplex) bool { return is(d.forward) || is(d.back) })
	}
	managed := func(w network.Wire) bool { return w.AQM != network.DropTail }
	queues := func(w network.Wire) bool {
		return w.Rate != 0 || w.Trace != nil || w.Changes != nil && slices.ContainsFunc(*w.Changes, func(c network.Change) bool { return c.Rate != 0 })
	}
	switch {
	case section.Failed():
	case anyWire(managed) && !anyWire(func(w network.Wire) bool { return managed(w) && queues(w) }):
		section.Fail(aqmKey.Name, "aqm has no effect on a link without a rate, because no queue forms there", "add rate or rate_trace")
	case anyWire(func(w network.Wire) bool { return w.ECN }) && !anyWire(func(w network.Wire) bool { return w.ECN && managed(w) }):
		rejectIdleECN(section)
	}
}

// rejectIdleECN is for an ecn that meets only drop-tail queues. Beside an
// explicit aqm that may be meant, as the baseline of a comparison.
func rejectIdleECN(section *suitefile.Section) {
	const problem = "ecn has no effect on a drop-tail queue, which marks nothing"
	if section.Has(aqmKey.Name) {
		section.Warn(wireECNKey.Name, problem, "remove ecn, or set aqm to codel, fq_codel or pie")
	} else {
		section.Fail(wireECNKey.Name, problem, "add aqm: codel, fq_codel or pie")
	}
}

// varying returns the keys whose value is not the same throughout sweep.
func varying(sweep []setting.Params) []string {
	keys := map[string]bool{}
	for _, params := range sweep {
		for name, value := range params {
			if value != sweep[0][name] {
				keys[name] = true
			}
		}
	}
	return slices.Collect(maps.Keys(keys))
}

func copyKeys(to setting.Params, prefix string, from setting.Params, keys []string) {
	for _, key := range keys {
		if value, ok := from[key]; ok {
			to[prefix+key] = value
		}
	}
}
