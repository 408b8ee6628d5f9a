// Package ticp is the Transport Information Collection Protocol (Barakat, Malli
// and Nonaka, 2006; Sbai and Barakat, 2008), its fixed-window baseline, and
// ticp-fast, a collector of our own for the same sources.
//
// [Family] serves experiments. [NewSource] and [NewCollector] move real data.
//
// This package is not meant for use by other modules. It is public because the node and
// ticplab collect use it. Collect real data with package node/collect instead.
package ticp

import (
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

const (
	sourceKind    protocols.Kind = "ticp-source"
	collectorKind protocols.Kind = "ticp-collector"
	proxyKind     protocols.Kind = "ticp-proxy"
	fastKind      protocols.Kind = "ticp-fast-collector"
)

var listedFirst = protocols.Display{Order: -1}

// Family registers the package's protocols.
var Family = &protocols.Family{
	Collections: []protocols.CollectionProtocol{
		{Name: "ticp", Testbeds: protocols.OnAllTestbeds, Display: listedFirst, Plan: planPublished, Settings: slices.Concat([]setting.Setting{
			{
				Name: "rs", Help: "RS: the initial and minimum congestion window, the window's increase per RTT after slow start, " +
					"and the number of requests in a multicast or relayed packet",
				Kind: setting.Count, Default: "10", Min: "1", Max: "1000000",
			},
		}, publishedSettings)},
		{Name: "fixed-window", Testbeds: protocols.OnAllTestbeds, Plan: planPublished, Settings: slices.Concat([]setting.Setting{
			{
				Name: "window", Help: "the fixed window: the maximum number of unanswered requests",
				Kind: setting.Count, Default: "50", Min: "1", Max: "1000000",
				Display: setting.Display{Order: 3},
			},
			{
				Name: "rs", Help: "the number of requests in a multicast or relayed packet", Kind: setting.Count, Default: "10", Min: "1",
				OnlyIf: func(p setting.Params) bool { return probeMode(p["probes"].Text()) != unicast },
			},
		}, publishedSettings)},
		{Name: "ticp-fast", Testbeds: protocols.OnAllTestbeds, Display: listedFirst, Revision: 1, Plan: planFast, Settings: retrySettings},
	},
	Builders: map[protocols.Kind]protocols.Builder{
		sourceKind:    protocols.Build(buildSource),
		collectorKind: protocols.Build(buildCollector),
		proxyKind:     protocols.Build(buildProxy),
		fastKind:      protocols.Build(buildFast),
	},
}

var publishedSettings = slices.Concat(protocols.OrderSettings(protocols.OrderClusters), []setting.Setting{
	{
		Name: "proxies", Help: "the number of hosts that collect from nearby sources for the collector, chosen as p-medians",
		Kind: setting.Count, Default: "0", Min: "0",
		Display: setting.Display{Label: "number of proxies", Order: 2, Variant: "delegated", Meaning: setting.UpToSources},
	},
	{
		Name: "probes", Help: "how requests reach the sources: by unicast, by multicast to each cluster (lab and simulator only), " +
			"or relayed by each cluster's first source",
		Default: string(unicast), Words: []string{string(unicast), string(multicast), string(relayed)},
	},
	{
		Name: "first_timer", Help: "the length of the timer's first period, and of later periods until an RTT has been measured",
		Kind: setting.Duration, Default: "3s", Min: "1us",
	},
	{Name: "min_timer", Help: "the minimum length of the timer's period", Kind: setting.Duration, Default: "10ms", Min: "1us"},
	{
		Name: "repeat_after", Help: "when an unanswered request is retransmitted: after its deadline (the default), or in the next round",
		Words: []string{string(afterDeadline), string(afterRound)},
	},
}, retrySettings)

var retrySettings = []setting.Setting{
	{
		Name: "give_up", Help: "how long a source must be silent before it counts as missing. The limit that tries sets must also be reached",
		Kind: setting.Duration, Default: DefaultGiveUp.String(), Min: "1ms",
	},
	{
		Name: "tries", Help: "how many consecutive requests must go unanswered before a source counts as missing. The time that give_up sets must also have passed",
		Kind: setting.Count, Default: strconv.Itoa(defaultTries), Min: "1", Max: "65535",
	},
}
