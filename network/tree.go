package network

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/setting"
)

// maxTreeRouters bounds the memory of a tree, which grows exponentially with its depth.
const maxTreeRouters = 300_000

func treeGenerator() Generator {
	return Generator{
		Name: "tree",
		Settings: []setting.Setting{
			countSetting("depth", "the number of links from the root to a leaf", "5", "1", "1000"),
			countSetting("fanout", "the number of children of each router that is not a leaf", "2", "1", "100000"),
			rateSetting("rate", "the rate of each link", "10Mbps"),
			delaySetting("delay", "the one-way delay of each link", "10ms"),
			{Name: "max_delay", Help: "if set, each link's delay is drawn uniformly between delay and max_delay", Kind: setting.Duration, Min: "0s", Max: "60s"},
			queueSetting("queue", "each link", "50"),
			lossSetting("each link"),
		},
		Generate:        generateTree,
		Bottlenecks:     treeBottlenecks,
		BottleneckRates: []string{"rate"},
	}
}

func generateTree(params setting.Params, rootSeed uint64, _ *Matrix) (Layout, error) {
	depth, fanout := params["depth"].Int(), params["fanout"].Int()
	routers, level := int64(1), int64(1)
	for range depth {
		level *= int64(fanout)
		routers += level
		if routers > maxTreeRouters {
			return Layout{}, fault.Input(fmt.Sprintf("a tree of depth %d and fanout %d has more than %d routers", depth, fanout, maxTreeRouters)).
				WithHint("lower depth or fanout")
		}
	}
	wire := Wire{Rate: params["rate"].Rate(), Delay: params["delay"].Duration(), Queue: params["queue"].Int(), Loss: params["loss"].Float()}
	least, spread := wire.Delay, time.Duration(0)
	if most, given := params["max_delay"]; given {
		spread = most.Duration() - least
	}
	if spread < 0 {
		return Layout{}, fault.Input(fmt.Sprintf("max_delay is %s, which is below the delay of %s", params["max_delay"], params["delay"])).
			WithHint("set delay to the smallest delay, and max_delay to the largest")
	}
	random := seed.Rand(rootSeed, "tree")
	var layout Layout
	for i := range int(routers) {
		layout.Hosts = append(layout.Hosts, Host{Name: hostName(i), At: name("r", i)})
		if i > 0 {
			wire.Delay = least + time.Duration(random.Int64N(spread.Microseconds()+1))*time.Microsecond
			layout.join(name("r", (i-1)/fanout), name("r", i), wire)
		}
	}
	return layout, nil
}

func treeBottlenecks(layout Layout) []Bottleneck {
	all := make([]Bottleneck, len(layout.Links))
	for i := range all {
		all[i].Link = i
	}
	return all
}
