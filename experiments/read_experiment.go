package experiments

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
)

// experiment is one entry of a suite. Its cells are the product of its
// networks, workloads, flow entries and collectors.
type experiment struct {
	common
	name      string
	section   *suitefile.Section
	workloads []setting.Params
	// contenders is empty in a flow experiment.
	contenders []contender
	// flows holds, for each entry of the list, the choices that it sweeps.
	flows   [][]flowChoice
	crashes []crash
	trace   bool
	limit   time.Duration
}

// contender is a collection protocol at one setting.
type contender struct {
	protocol protocols.CollectionProtocol
	params   setting.Params
	section  *suitefile.Section
}

type crash struct {
	host hostName
	at   time.Duration
}

var (
	packetSizeKey = setting.Setting{Name: "packet_size", Help: "bytes of data in each packet", Kind: setting.Count, Default: "1000", Min: "1", Max: "65000"}
	traceKey      = setting.Setting{Name: "trace", Help: "whether to record traces", Kind: setting.Switch, Default: "false"}
	limitKey      = setting.Setting{Name: "limit", Help: "the time after which a session is cut off", Kind: setting.Duration, Default: "7200s", Min: "1ms", Max: "240h"}
	protocolKey   = setting.Setting{Name: "protocol", Help: "the protocol's name", Required: true}

	collectionKeys = []setting.Setting{
		{Name: "packets", Help: "packets from each source", Kind: setting.Count, Default: "1", Min: "1", Max: "10000000"},
		packetSizeKey,
		{Name: "sources", Help: "how many sources", Kind: setting.Count, Default: "all", Min: "1", Max: "4000000", Words: []string{"all"}},
		{Name: "request_size", Help: "bytes of data in each request", Kind: setting.Count, Min: "0", Max: "65000"},
		{Name: "interval", Help: "the time in which a source produces one more packet", Kind: setting.Duration, Min: "0s", Max: "1h"},
		{Name: "start", Help: "when the session starts, after its cross traffic", Kind: setting.Duration, Min: "0s", Max: "24h"},
		{Name: "sessions", Help: "how many sessions run at once", Kind: setting.Count, Min: "1", Max: "16"},
		{
			Name: "session_gap", Help: "the time from one session's start to the next's", Kind: setting.Duration, Min: "0s", Max: "24h",
			OnlyIf: func(p setting.Params) bool { return p["sessions"].Int() > 1 },
		},
	}
	flowExperimentKeys = []setting.Setting{
		{Name: "duration", Help: "how long the flows run (or add protocols, for a collection)", Kind: setting.Duration, Required: true, Min: "100ms", Max: "24h"},
		{Name: "warmup", Help: "the time at the start that figures leave out", Kind: setting.Duration, Default: "0s", Min: "0s"},
	}
	crashKeys = []setting.Setting{
		{Name: "host", Help: "the host that stops", Required: true},
		{Name: "at", Help: "when it stops", Kind: setting.Duration, Required: true, Min: "0s"},
	}
)

func (r *reader) readExperiment(section *suitefile.Section, shared common, index int) *experiment {
	what, own, single := "a collection experiment", collectionKeys, []setting.Setting{limitKey}
	collects := section.Has("protocols") || !section.Has("flows") || section.Has("packets")
	if !collects {
		what = "a flow experiment"
		own = flowExperimentKeys
		single = nil
	}
	section.Allow(what, slices.Concat(own, single, commonKeys(), []setting.Setting{nameKey, descriptionKey, traceKey}),
		"protocols", "flows", "network", "crashes")

	name := nameKey
	name.Default = "experiment-" + strconv.Itoa(index+1)
	e := &experiment{name: section.Value(name).Text(), section: section}
	section.Value(descriptionKey)
	e.common = r.readCommon(section, shared, false)
	e.trace = section.Value(traceKey).Bool()
	e.workloads = section.Sweep(own)
	if collects {
		e.limit = section.Value(limitKey).Duration()
		if !section.Has("protocols") {
			section.Fail("", fmt.Sprintf("experiment %q lists no protocols", e.name), "add protocols: [{protocol: ticp}], or flows and a duration")
		}
	}
	for _, entry := range section.Sections("protocols") {
		e.contenders = append(e.contenders, readContenders(entry)...)
	}
	for _, entry := range section.Sections("flows") {
		e.flows = append(e.flows, readFlowChoices(entry))
	}
	for _, entry := range section.Sections("crashes") {
		entry.Allow("a crash", crashKeys)
		names, at := readHosts(entry, crashKeys[0], maxFlows), entry.Value(crashKeys[1]).Duration()
		for _, name := range names {
			e.crashes = append(e.crashes, crash{hostName{name, entry, "host"}, at})
		}
	}
	return e
}

func readContenders(entry *suitefile.Section) []contender {
	var listed []protocols.CollectionProtocol
	var alternatives [][]setting.Setting
	for _, name := range entry.Words(protocolKey) {
		protocol, ok := catalog.Collection(name)
		if !ok {
			failProtocol(entry, name, "collection", catalog.CollectionNames())
			return nil
		}
		listed = append(listed, protocol)
		alternatives = append(alternatives, protocol.Settings)
	}
	if len(listed) == 0 {
		return nil
	}
	entry.Allow("protocol "+listed[0].Name, slices.Concat(alternatives...), protocolKey.Name)
	var contenders []contender
	for i, sweep := range entry.Sweeps(alternatives) {
		for _, params := range sweep {
			contenders = append(contenders, contender{listed[i], params, entry})
		}
	}
	return contenders
}

func failProtocol(entry *suitefile.Section, name, sort string, known []string) {
	entry.Fail(protocolKey.Name, fmt.Sprintf("%q is no %s protocol", name, sort), suitefile.Suggest(name, known))
}

func (e *experiment) collects() bool { return len(e.contenders) > 0 }

// mostTrials is a float, since a product of lists can overflow an int.
func (e *experiment) mostTrials() float64 {
	cells := 0.0
	for _, c := range e.contenders {
		if searched(c.params) {
			cells += maxSearchSteps
		} else {
			cells++
		}
	}
	cells = max(cells, 1) * float64(len(e.workloads)) * float64(max(1, len(e.networks)))
	for _, choices := range e.flows {
		cells *= float64(len(choices))
	}
	return cells * float64(max(e.repeats.most, e.confirmations()))
}

// namedHosts returns each host that e names, the collector aside.
func (e *experiment) namedHosts() []hostName {
	var names []hostName
	for _, choices := range e.flows {
		entry := choices[0].entry
		for _, name := range entry.from {
			names = append(names, hostName{name, entry.section, "from"})
		}
		for _, name := range entry.to {
			names = append(names, hostName{name, entry.section, "to"})
		}
		for _, choice := range choices {
			names = append(names, choice.otherHosts()...)
		}
	}
	for _, c := range e.crashes {
		names = append(names, c.host)
	}
	return names
}
