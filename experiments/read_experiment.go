package experiments

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/program"
	"github.com/ticplab/ticplab/setting"
)

// experiment is one entry of a suite. Its cells are the product of its
// networks, workloads, flow entries and, in a collection, choices of protocol.
type experiment struct {
	name      string
	section   *suitefile.Section
	kind      experimentKind
	options   runOptions
	workloads []setting.Params
	// flows holds, for each entry of the list, the choices that it sweeps.
	flows   [][]flowChoice
	crashes []crash
	trace   bool
	// metrics are all that a trial may report. rankBy chooses winners and optima.
	metrics  []metric.Metric
	rankBy   metric.Metric
	listed   []listedProtocol
	programs suitePrograms
}

// listedProtocol is a protocol of an experiment, with the entry that names it.
type listedProtocol struct {
	name     string
	family   *protocols.Family
	testbeds protocols.Testbeds
	section  *suitefile.Section
}

type crash struct {
	host hostName
	at   time.Duration
}

var (
	inBytes = setting.Display{Meaning: setting.ByteCount}

	packetSizeKey  = setting.Setting{Name: "packet_size", Help: "the bytes of data in each packet, without headers", Kind: setting.Count, Default: "1000", Min: "1", Max: "65000", Display: inBytes}
	requestSizeKey = setting.Setting{Name: "request_size", Help: "the bytes of data in each request, without headers. The default is 0", Kind: setting.Count, Min: "0", Max: "65000", Display: inBytes}
	rankByKey      = setting.Setting{Name: "rank_by", Help: "the metric by which cells are ranked, and to which `within` applies. Without this key, a collection experiment uses `duration_s` and a flow experiment uses `goodput_bps`"}
	traceKey       = setting.Setting{Name: "trace", Help: "whether to record time series of the throughput, the congestion window (`cwnd`), the RTT (`rtt`) and the smoothed RTT (`srtt`)", Kind: setting.Switch, Default: "false"}
	limitKey       = setting.Setting{Name: "limit", Help: "the timeout of a session. Sources that are unfinished at the timeout are recorded as `missing`", Kind: setting.Duration, Default: "7200s", Min: "1ms", Max: "240h"}
	protocolKey    = setting.Setting{Name: "protocol", Help: "the name of a protocol or a program", Required: true}

	collectionKeys = []setting.Setting{
		{Name: "packets", Help: "the number of data packets from each source", Kind: setting.Count, Default: "1", Min: "1", Max: "10000000"},
		packetSizeKey,
		{
			Name: sourcesKey, Help: "the number of sources. The sources are a random sample of the hosts other than the collector", Kind: setting.Count, Default: "all", Min: "1", Max: "4000000", Words: []string{"all"},
			Display: setting.Display{Meaning: setting.SourceCount},
		},
		requestSizeKey,
		{Name: "interval", Help: "the time that a source needs to produce each packet after its first. With `0s`, all the data exists from the start. The default is 0s", Kind: setting.Duration, Min: "0s", Max: "1h"},
		{Name: "start", Help: "the time from the start of the trial to the start of the session. Cross traffic can settle in this time, which is not part of `duration_s`. The default is 0s", Kind: setting.Duration, Min: "0s", Max: "24h"},
		{Name: "sessions", Help: "the number of concurrent sessions, all with the same protocol and collector. The default is 1", Kind: setting.Count, Min: "1", Max: "16"},
		{
			Name: "session_gap", Help: "the time between the starts of two consecutive sessions. The key needs `sessions` above 1. The default is 0s", Kind: setting.Duration, Min: "0s", Max: "24h",
			OnlyIf: func(p setting.Params) bool { return p["sessions"].Int() > 1 },
		},
	}
	flowExperimentKeys = []setting.Setting{
		{Name: "duration", Help: "the length of each trial of a flow experiment (a collection experiment has protocols instead)", Kind: setting.Duration, Required: true, Min: "100ms", Max: "24h"},
		{Name: "warmup", Help: "the time at the start of each trial that is excluded from the measurements", Kind: setting.Duration, Default: "0s", Min: "0s"},
	}
	crashKeys = []setting.Setting{
		{Name: "host", Help: "the host that crashes, or a range or list of hosts", Required: true},
		{Name: "at", Help: "the time of the crash, from the start of the trial", Kind: setting.Duration, Required: true, Min: "0s"},
	}
)

const flowExample = "{protocol: tcp, from: a, to: b}"

var experimentSections = []string{"protocols", "flows", "network", "crashes"}

// experimentKeys are those of every kind of experiment.
func experimentKeys() []setting.Setting {
	return append(runOptionKeys(), nameKey, descriptionKey, traceKey, rankByKey)
}

func (r *reader) readExperiment(section *suitefile.Section, shared runOptions, index int) *experiment {
	what, keys, readKind := "a flow experiment", flowExperimentKeys, readFlowExperiment
	if section.Has("protocols") || section.Has("packets") || !section.Has("flows") && !section.Has("duration") {
		what = "a collection experiment"
		keys = append(slices.Clip(collectionKeys), limitKey)
		readKind = readCollection
	}
	section.Allow(what, slices.Concat(keys, experimentKeys()), experimentSections...)

	name := nameKey
	name.Default = "experiment-" + strconv.Itoa(index+1)
	e := &experiment{name: section.Value(name).Text(), section: section, programs: r.programs}
	section.Value(descriptionKey)
	e.options = r.readRunOptions(section, shared, false)
	e.trace = section.Value(traceKey).Bool()
	e.kind = readKind(e)
	for _, entry := range section.Sections("flows", flowExample) {
		choices := readFlowChoices(entry, e.programs)
		e.flows = append(e.flows, choices)
		for _, choice := range choices {
			e.listed = append(e.listed, listedProtocol{choice.protocol.Name, choice.family, choice.protocol.Testbeds, entry})
		}
	}
	e.crashes = readCrashes(section)
	e.metrics = e.declaredMetrics()
	e.rankBy = e.readRankBy()
	return e
}

func readFlowExperiment(e *experiment) experimentKind {
	e.workloads = e.section.Sweep(flowExperimentKeys)
	if !e.section.Failed() { // or else protocol, misplaced, may stand for the list
		e.section.Require("flows", fmt.Sprintf("experiment %q lists no flows", e.name), "add flows: ["+flowExample+"]")
	}
	return flowExperiment{}
}

func readCollection(e *experiment) experimentKind {
	e.workloads = e.section.Sweep(collectionKeys)
	kind := &collectionExperiment{limit: e.section.Value(limitKey).Duration()}
	e.section.Require("protocols", fmt.Sprintf("experiment %q lists no protocols", e.name), "add protocols: [{protocol: ticp}], or flows and a duration")
	for _, entry := range e.section.Sections("protocols", "{protocol: ticp}") {
		for _, c := range readProtocolChoices(entry, e.programs) {
			kind.choices = append(kind.choices, c)
			e.listed = append(e.listed, listedProtocol{c.protocol.Name, c.family, c.protocol.Testbeds, entry})
		}
	}
	return kind
}

func readCrashes(section *suitefile.Section) []crash {
	var crashes []crash
	for _, entry := range section.Sections("crashes", "{host: h2, at: 5s}") {
		entry.Allow("a crash", crashKeys)
		names := readHosts(entry, crashKeys[0], maxFlows)
		at := entry.Value(crashKeys[1]).Duration()
		for _, name := range names {
			crashes = append(crashes, crash{hostName{name, entry, "host"}, at})
		}
	}
	return crashes
}

// declaredMetrics returns the standard metrics, then those of the listed protocols' families.
func (e *experiment) declaredMetrics() []metric.Metric {
	metrics := e.kind.standardMetrics()
	for _, protocol := range e.listed {
		metrics = append(metrics, protocol.family.Metrics...)
	}
	return distinct(metrics)
}

func (e *experiment) readRankBy() metric.Metric {
	key := rankByKey
	for _, m := range e.metrics {
		if e.kind.canRankBy(m) {
			key.Words = append(key.Words, m.Name)
		}
	}
	if chosen, ok := e.metric(e.section.Value(key).Text()); ok {
		return chosen
	}
	return e.kind.defaultMetric()
}

func readProtocolChoices(entry *suitefile.Section, programs suitePrograms) []protocolChoice {
	var listed []protocolChoice
	var alternatives [][]setting.Setting
	for _, name := range entry.Texts(protocolKey) {
		protocol, family := programs.collection(name)
		if family == nil {
			programs.failUnknown(entry, name, fmt.Sprintf("%q is not a collection protocol", name), collectionProtocolHint(name), program.Collector)
			continue
		}
		listed = append(listed, protocolChoice{protocol: protocol, family: family, section: entry})
		alternatives = append(alternatives, protocol.Settings)
	}
	if entry.Failed() {
		return nil // without its protocols, the entry's keys are not known
	}
	entry.Allow("protocol "+listed[0].protocol.Name, slices.Concat(alternatives...), protocolKey.Name)
	var choices []protocolChoice
	for i, sweep := range entry.Sweeps(alternatives) {
		choice := listed[i]
		for _, choice.params = range sweep {
			choices = append(choices, choice)
		}
	}
	return choices
}

// maxTrials is a float, since a product of lists can overflow an int.
func (e *experiment) maxTrials() float64 {
	cells := float64(e.kind.cellsPerWorkload()) * float64(len(e.workloads)) * float64(max(1, len(e.options.networks)))
	cells *= float64(max(1, len(e.options.sendJitters)))
	for _, choices := range e.flows {
		cells *= float64(len(choices))
	}
	return cells * float64(max(e.options.repeats.max, e.options.confirmations()))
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
