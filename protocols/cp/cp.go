// Package cp is the Coordination Protocol of Ott and Mayer-Patel, "A Mechanism
// for TCP-Friendly Transport-level Protocol Coordination" (2002), with the flow
// protocols c-udp and c-tcp above it. Section numbers in comments are that paper's.
//
// The flows of an application pass two aggregation points, which measure the
// path between them and tell each sender what bandwidth there is for all.
//
// This package is not meant for use by other modules. It stays public because the first
// release exported it. Look up c-udp and c-tcp with package catalog instead.
package cp

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/setting"
)

const pointKind protocols.Kind = "cp-point"

var (
	udpRoles = flow.Roles{Sender: "c-udp-sender", Receiver: "c-udp-receiver", Header: headerSize}
	tcpRoles = flow.Roles{Sender: "c-tcp-sender", Receiver: "c-tcp-receiver", Header: headerSize + segmentHeader}
	rolesOf  = map[string]flow.Roles{"c-udp": udpRoles, "c-tcp": tcpRoles}
)

var settings = []setting.Setting{
	{Name: "from_ap", Help: "the host that is the sender's aggregation point", NamesHost: true, Required: true},
	{Name: "to_ap", Help: "the host that is the receiver's aggregation point", NamesHost: true, Required: true},
	{
		Name: "app", Help: "the application's number. Flows with the same app and the same aggregation points share one bandwidth in each direction",
		Kind: setting.Count, Default: "1", Min: "1",
	},
	{
		Name: "sharing", Help: "the rule by which the flow gets its part of the application's bandwidth",
		Default: string(equal), Words: []string{string(equal), string(proportional), string(constant), string(rest)},
	},
	{
		Name: "share", Help: "the flow's fraction of the application's bandwidth, for sharing: proportional",
		Kind: setting.Fraction, Min: "0.1%", Max: "100%", OnlyIf: sharing(proportional),
	},
	{
		Name: "rate", Help: "the flow's sending rate without headers, for sharing: constant",
		Kind: setting.BitRate, Min: "1kbps", OnlyIf: sharing(constant),
	},
}

func sharing(s scheme) func(setting.Params) bool {
	return func(p setting.Params) bool { return p["sharing"].Text() == string(s) }
}

// Family registers c-udp and c-tcp.
var Family = &protocols.Family{
	Flows: []protocols.FlowProtocol{
		{Name: "c-udp", Testbeds: protocols.OnAllTestbeds, Settings: settings},
		{Name: "c-tcp", Testbeds: protocols.OnAllTestbeds, Settings: append(slices.Clip(settings), flow.SizeSetting)},
	},
	PlanFlows: planFlows,
	Builders: map[protocols.Kind]protocols.Builder{
		pointKind:         protocols.Build(newPoint),
		udpRoles.Sender:   flow.Sender(newUDPSender),
		udpRoles.Receiver: flow.Receiver(newUDPReceiver),
		tcpRoles.Sender:   flow.Sender(newTCPSender),
		tcpRoles.Receiver: flow.Receiver(newTCPReceiver),
	},
}

// direction is the flows of an application that share one bandwidth.
type direction struct {
	from, to string
	app      int
}

func directionOf(f protocols.Flow) direction {
	return direction{f.Params["from_ap"].Text(), f.Params["to_ap"].Text(), f.Params["app"].Int()}
}

// application is the same for both directions.
func (d direction) application() direction {
	return direction{min(d.from, d.to), max(d.from, d.to), d.app}
}

func check(f protocols.Flow) error {
	switch d, s := directionOf(f), shareOf(f); {
	case d.from == d.to:
		return fmt.Errorf("flow %d has %s as both from_ap and to_ap: name one host on each side of the shared path", f.Number+1, d.from)
	case s.Scheme == proportional && s.Fraction == 0:
		return fmt.Errorf("flow %d has sharing: proportional, and needs a share, such as 25%%", f.Number+1)
	case s.Scheme == constant && s.Rate == 0:
		return fmt.Errorf("flow %d has sharing: constant, and needs a rate, such as 3.5Mbps", f.Number+1)
	}
	return nil
}

// plannedPoint is an aggregation point whose routes are still being added.
type plannedPoint struct {
	pointConfig
	role int
}

// nextMember returns the member for the next route.
func (p plannedPoint) nextMember(plan *protocols.Plan) protocols.Member {
	return plan.Roles[p.role].First + protocols.Member(len(p.Routes))
}

type planner struct {
	plan   *protocols.Plan
	job    protocols.FlowJob
	points map[string]plannedPoint
	// passing counts the flows of each point. A point has a member for each, by
	// which the link model tells their packets apart.
	passing map[string]int
	apps    map[direction]uint16
	flows   uint16
}

func planFlows(plan *protocols.Plan, job protocols.FlowJob) error {
	var directions []direction
	flowsOf := map[direction][]protocols.Flow{}
	passing := map[string]int{}
	for _, f := range job.Flows {
		if err := check(f); err != nil {
			return err
		}
		d := directionOf(f)
		passing[d.from]++
		passing[d.to]++
		flowsOf[d] = append(flowsOf[d], f)
		if len(flowsOf[d]) == 1 {
			directions = append(directions, d)
		}
	}
	if len(job.Flows) > maxFlows || len(directions) > maxApps {
		return fmt.Errorf("CP supports at most %d flows and %d applications: remove some flows", maxFlows, maxApps)
	}
	p := planner{plan: plan, job: job, points: map[string]plannedPoint{}, passing: passing, apps: map[direction]uint16{}}
	for _, d := range directions {
		if err := p.add(d, flowsOf[d]); err != nil {
			return err
		}
	}
	for _, point := range p.points {
		plan.Roles[point.role].Config = protocols.Encode(point.pointConfig)
	}
	return nil
}

func (p *planner) add(d direction, flows []protocols.Flow) error {
	timeline, err := demandsOf(flows)
	if err != nil {
		return err
	}
	app, known := p.apps[d.application()]
	if !known {
		app = uint16(len(p.apps))
		p.apps[d.application()] = app
	}
	near, far := p.pointAt(d.from), p.pointAt(d.to)
	far.Headroom[app] = headroomOf(timeline)
	p.plan.Connect(d.from, d.to)
	for _, f := range flows {
		nearMember, farMember := near.nextMember(p.plan), far.nextMember(p.plan)
		config := endpointConfig{App: app, Flow: p.flows, FromPoint: nearMember, ToPoint: farMember, Share: shareOf(f)}
		config.Share.Demands = timeline
		sender, receiver, err := flow.Add(p.plan, p.job, f, rolesOf[f.Protocol], config)
		if err != nil {
			return err
		}
		near.Routes[p.flows] = route{app, sender, farMember, nearMember}
		far.Routes[p.flows] = route{app, receiver, nearMember, farMember}
		p.plan.Routes[len(p.plan.Routes)-1].Members = []protocols.Member{sender, nearMember, farMember, receiver}
		p.plan.Connect(f.From, d.from)
		p.plan.Connect(d.to, f.To[0])
		p.flows++
	}
	return nil
}

func (p *planner) pointAt(host string) plannedPoint {
	if _, known := p.points[host]; !known {
		role := p.plan.Add(protocols.Role{Host: host, Kind: pointKind, Duty: protocols.Active, Count: p.passing[host]})
		p.points[host] = plannedPoint{pointConfig{map[uint16]route{}, map[uint16]float64{}}, role}
	}
	return p.points[host]
}
