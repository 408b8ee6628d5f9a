package experiments

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/program"
	"github.com/ticplab/ticplab/setting"
)

// flowEntry is one entry of a flows list. With ranges or a count it stands for
// several flows, which share each swept value.
type flowEntry struct {
	from, to []string
	section  *suitefile.Section
	// unsized says that a choice leaves its packets' size to the kernel.
	unsized bool
	// sized says that its flows have a size.
	sized bool
}

// flowChoice is an entry with one value for each of its keys.
type flowChoice struct {
	entry    *flowEntry
	protocol protocols.FlowProtocol
	family   *protocols.Family
	params   setting.Params
}

var (
	flowFromKey = setting.Setting{Name: "from", Help: "the sender's host, or a range or list of hosts", Required: true}
	flowToKey   = setting.Setting{Name: "to", Help: "the receiver's host, or a range or list of hosts", Required: true}
	flowKeys    = []setting.Setting{
		packetSizeKey,
		{Name: "start", Help: "the time at which the flow starts, from the start of the trial", Kind: setting.Duration, Default: "0s", Min: "0s", Max: "24h"},
		{Name: "stop", Help: "the time at which the flow stops, from the start of the trial. Without this key, the flow runs until the trial ends", Kind: setting.Duration, Min: "100ms"},
		{Name: "count", Help: "the number of copies of each flow. The default is 1", Kind: setting.Count, Min: "1", Max: "10000"},
	}
)

func readFlowChoices(section *suitefile.Section, programs suitePrograms) []flowChoice {
	var listed []flowChoice
	var alternatives [][]setting.Setting
	for _, name := range section.Texts(protocolKey) {
		protocol, family := programs.flow(name)
		if family == nil {
			programs.failUnknown(section, name, fmt.Sprintf("%q is not a flow protocol", name), flowProtocolHint(name), program.Sender)
			continue
		}
		listed = append(listed, flowChoice{protocol: protocol, family: family})
		settings := slices.Clone(flowKeys)
		for _, own := range protocol.Settings {
			if i := slices.IndexFunc(settings, func(key setting.Setting) bool { return key.Name == own.Name }); i >= 0 {
				settings[i] = own
			} else {
				settings = append(settings, own)
			}
		}
		alternatives = append(alternatives, settings)
	}
	if section.Failed() {
		return nil // without its protocols, the entry's keys are not known
	}
	section.Allow("a flow of "+listed[0].protocol.Name, slices.Concat(alternatives...), protocolKey.Name, flowFromKey.Name, flowToKey.Name)
	entry := &flowEntry{from: readHosts(section, flowFromKey, maxFlows), to: readHosts(section, flowToKey, maxFlows), section: section}

	var choices []flowChoice
	for i, sweep := range section.Sweeps(alternatives) {
		choice := listed[i]
		choice.entry = entry
		choice.checkEnds()
		for _, choice.params = range sweep {
			choices = append(choices, choice)
			entry.unsized = entry.unsized || choice.params[packetSizeKey.Name].Int() == 0
			entry.sized = entry.sized || choice.size() > 0
		}
	}
	checkSizes(choices)
	return choices
}

// size returns the bytes that each flow is to send, or 0.
func (c flowChoice) size() int64 {
	// A protocol may have a key of its own with that name.
	if value := c.params[flow.SizeSetting.Name]; value.Kind() == setting.Bytes {
		return value.Bytes()
	}
	return 0
}

// checkSizes refuses contenders of which only some would stop at the entry's size.
func checkSizes(choices []flowChoice) {
	for _, c := range choices {
		if _, takesKey := c.params[flow.SizeSetting.Name]; c.entry.sized && !takesKey {
			c.entry.section.Fail(flow.SizeSetting.Name, fmt.Sprintf("%s cannot send a given size, because its sender never learns that all data has arrived", c.protocol.Name),
				"remove size, or take "+c.protocol.Name+" out of this entry")
			return
		}
	}
}

func (c flowChoice) checkEnds() {
	from, to := len(c.entry.from), len(c.entry.to)
	if from == 0 || to == 0 {
		return // reading them has failed
	}
	if !c.protocol.ManyReceivers && from != to && from != 1 && to != 1 {
		c.entry.section.Fail("to", fmt.Sprintf("from names %d hosts and to names %d", from, to),
			"name the same number of hosts on both sides, or a single host on one side")
		return
	}
	for _, flow := range c.ends() {
		if slices.Contains(flow.To, flow.From) {
			c.entry.section.Fail("to", fmt.Sprintf("%q would send to itself", flow.From), "a flow needs two hosts")
			return
		}
	}
}

// ends returns a flow, with only From and To set, for each sender or pair.
func (c flowChoice) ends() []protocols.Flow {
	from, to := c.entry.from, c.entry.to
	var flows []protocols.Flow
	if c.protocol.ManyReceivers {
		for _, sender := range from {
			flows = append(flows, protocols.Flow{From: sender, To: to})
		}
		return flows
	}
	for i := range max(len(from), len(to)) {
		flows = append(flows, protocols.Flow{From: from[i%len(from)], To: []string{to[i%len(to)]}})
	}
	return flows
}

// otherHosts returns the hosts that the protocol's own keys name.
func (c flowChoice) otherHosts() []hostName {
	var names []hostName
	for _, key := range c.protocol.Settings {
		if value, ok := c.params[key.Name]; ok && key.NamesHost {
			names = append(names, hostName{value.Text(), c.entry.section, key.Name})
		}
	}
	return names
}

// isWorkloadKey reports whether a key belongs to the workload, which all choices
// that are to be compared must share.
func (e *flowEntry) isWorkloadKey(name string) bool {
	if name == packetSizeKey.Name {
		return !e.unsized
	}
	if name == flow.SizeSetting.Name {
		return e.sized
	}
	return slices.ContainsFunc(flowKeys, func(key setting.Setting) bool { return key.Name == name })
}

func (c flowChoice) copies() int { return max(1, c.params["count"].Int()) }
