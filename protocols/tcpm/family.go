package tcpm

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/internal/engine"
	"github.com/ticplab/ticplab/setting"
)

const (
	sourceKind protocols.Kind = "tcpm-source"
	nodeKind   protocols.Kind = "tcpm-node"

	byMulticast = "multicast"
	byRelays    = "relays"

	// maxFusionHosts bounds the expansion of a range in fusion_at, against a mistyped one.
	maxFusionHosts = 10_000
)

// Family registers the flow protocol tcp-m.
var Family = &protocols.Family{
	Flows: []protocols.FlowProtocol{{
		Name: "tcp-m", Testbeds: protocols.OnAllTestbeds, Settings: append(settings, engine.Settings()...), ManyReceivers: true,
	}},
	PlanFlows: planFlows,
	Builders: map[protocols.Kind]protocols.Builder{
		sourceKind: protocols.Build(newFlowSource),
		nodeKind:   protocols.Build(newFlowNode),
	},
}

var settings = []setting.Setting{
	flow.SizeSetting,
	{
		Name: "tcp", Help: "the TCP variant that the sender runs. The paper uses vegas",
		Default: "vegas", Words: []string{"vegas", "reno", "newreno"},
	},
	{
		Name: "fusion_at", Help: "the hosts that fuse acknowledgements in addition to the sender, such as h[2-3],h9. It replaces fusion_nodes, and takes the inventory's names on real hosts",
	},
	{
		Name: "fusion_nodes", Help: "the number of fusion nodes, counted from the top of the tree. The value 1 means that only the sender fuses acknowledgements",
		Kind: setting.Count, Default: "all", Min: "1", Words: []string{"all"},
		OnlyIf: func(p setting.Params) bool { return p["fusion_at"].Text() == "" },
	},
	{
		Name: "delivery", Help: "how data reaches the receivers. The value auto means multicast in the lab and the simulator, and relays on real hosts",
		Default: "auto", Words: []string{"auto", byMulticast, byRelays},
	},
	{
		Name: "fanout", Help: "the maximum number of children of each host in a tree of relays, if all relays fuse acknowledgements",
		Kind: setting.Count, Default: "2", Min: "1", Max: "1000",
		OnlyIf: func(p setting.Params) bool { return p["delivery"].Text() != byMulticast },
	},
	{
		Name: "report_every", Help: "the interval between a receiver's REVERSE_PATH messages (RCVR_TMOUT), and between retransmissions of a set-up message",
		Kind: setting.Duration, Default: "1s", Min: "10ms", Max: "1h",
	},
	{
		Name: "dead_after", Help: "how long a child in the tree may be silent before its parent drops it (the paper's timeout), and how long each set-up message is retransmitted",
		Kind: setting.Duration, Default: "10s", Min: "20ms", Max: "24h",
	},
}

var planFlows = flow.PlanEach(planFlow)

func planFlow(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	session, err := readSession(f)
	if err != nil {
		return err
	}
	tree, err := readTree(f, job.Map)
	if err != nil {
		return err
	}
	first := len(plan.Roles)
	members := tree.Add(plan, session, protocols.Role{Kind: sourceKind, Duty: protocols.Active}, protocols.Role{Kind: nodeKind, Duty: protocols.Active})
	plan.Routes = append(plan.Routes, tree.routes(f.Number, members)...)
	spec := flow.Spec{
		Number: f.Number, PacketSize: f.PacketSize, Size: f.Size,
		Start: f.Start, Stop: f.Stop, Duration: job.Duration, Warmup: job.Warmup, Trace: job.Trace,
	}
	traced := false
	for i, member := range members {
		role := &plan.Roles[first+i]
		config := flowConfig{Spec: spec, Member: member}
		if member.Receives && job.Duration != protocols.Never {
			role.Duty = protocols.Awaited
		}
		if i > 0 {
			// One receiver's throughput is traced, since all go at one pace.
			config.Trace = job.Trace && !traced && member.Receives
			traced = traced || member.Receives
		}
		for _, receiver := range member.Receivers {
			config.Names = append(config.Names, plan.Roles[plan.RoleOf(receiver)].Host)
		}
		config.Multicast = tree.multicast
		role.Config = protocols.Encode(config)
	}
	return nil
}

func readSession(f protocols.Flow) (Session, error) {
	if err := (flow.Roles{Header: engine.MaxDataHeader}).CheckPacketSize(f); err != nil {
		return Session{}, err
	}
	config, err := engine.ReadTuning(f.Params["tcp"].Text(), f.Params).Config(f.PacketSize)
	session := Session{TCP: config, Interval: f.Params["report_every"].Duration(), DeadAfter: f.Params["dead_after"].Duration()}
	if session.DeadAfter <= session.Interval {
		return session, fmt.Errorf("dead_after is %v, but must be more than report_every, which is %v", session.DeadAfter, session.Interval)
	}
	return session, err
}

func readTree(f protocols.Flow, hostMap protocols.Map) (Tree, error) {
	var named []string
	for _, pattern := range hostrange.Split(f.Params["fusion_at"].Text(), ", ") {
		hosts, err := hostrange.Expand(pattern, maxFusionHosts)
		if err != nil {
			return Tree{}, fmt.Errorf("fusion_at: %w", err)
		}
		named = append(named, hosts...)
	}
	isNamed := func(host string) bool { return slices.Contains(named, host) }

	var tree Tree
	switch delivery, routed := f.Params["delivery"].Text(), hostMap.Route(f.From, f.To[0]) != nil; {
	case delivery == byMulticast && !routed:
		return tree, errors.New("real hosts have no IP multicast: remove delivery, or run with --on lab or --on sim")
	case delivery != byRelays && routed:
		tree = multicastTree(f.From, f.To, hostMap, isNamed)
	default:
		fanout := f.Params["fanout"].Int()
		tree = Relays{Source: f.From, Receivers: f.To, SourceFanout: fanout, Fanout: fanout, RoundTrip: hostMap.RoundTrip}.Tree()
	}

	for _, host := range named {
		if host != f.From && !slices.ContainsFunc(tree.nodes, func(n treeNode) bool { return n.host == host && n.fuses }) {
			return tree, fmt.Errorf("fusion_at names %q, which cannot be a fusion node of this flow: with relays, name only receivers; "+
				"with multicast, name at most one host for each router on the flow's routes, attached to that router by an ideal link", host)
		}
	}
	if named != nil {
		return tree.withFusionNodes(isNamed), nil
	}
	if left := f.Params["fusion_nodes"].Int(); left > 0 {
		return tree.withFusionNodes(func(string) bool {
			left--
			return left > 0
		}), nil
	}
	return tree, nil
}
