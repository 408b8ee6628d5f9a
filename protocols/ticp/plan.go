package ticp

import (
	"fmt"
	"math"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
	"github.com/ticplab/ticplab/setting"
)

// planner plans one session.
type planner struct {
	plan      *protocols.Plan
	job       protocols.CollectionJob
	params    setting.Params
	session   session
	collector int                // its role
	members   []protocols.Member // of the job's sources
}

// newPlanner adds the roles of the collector, still without its Config, and
// of the sources.
func newPlanner(plan *protocols.Plan, job protocols.CollectionJob, params setting.Params, collector protocols.Kind) (*planner, error) {
	p := &planner{plan: plan, job: job, params: params, session: session{
		Number: job.Session, Data: job.Data, RequestSize: job.RequestSize,
		RetryLimit: scoreboard.RetryLimit{Tries: params["tries"].Int(), Time: params["give_up"].Duration()},
		MinTimer:   params["min_timer"].Duration(), FirstTimer: params["first_timer"].Duration(),
		RS: params["rs"].Int(), Window: params["window"].Int(), Probes: probeMode(params["probes"].Text()),
		RepeatAfter: retransmitRule(params["repeat_after"].Text()),
	}}
	if err := p.checkSizes(); err != nil {
		return nil, err
	}
	p.collector = plan.Add(protocols.Role{Host: job.Collector, Kind: collector, Duty: protocols.Awaited})
	p.members = job.AddSources(plan, protocols.Role{Kind: sourceKind, Config: protocols.Encode(job.Data)})
	return p, nil
}

func (p *planner) schedule() schedule {
	return schedule{Start: p.job.Start, Limit: p.job.Limit, Trace: p.job.Trace}
}

func (p *planner) checkSizes() error {
	const room = protocols.MTU - protocols.DatagramOverhead
	largest := MaxPacketSize
	if p.params["proxies"].Int() > 0 {
		largest -= wire.ReportHeader
	}
	if size := p.job.Data.PacketSize; size < 1 || size > largest {
		return fmt.Errorf("packet_size is %d, but with its headers a packet must fit the MTU of %d bytes: use 1 to %d", size, protocols.MTU, largest)
	}
	if int64(p.job.Data.Packets) >= math.MaxInt32 {
		return fmt.Errorf("packets is %d, but must be below %d", p.job.Data.Packets, math.MaxInt32)
	}
	messages := 1
	if p.session.Probes == multicast || p.session.Probes == relayed {
		messages = p.session.RS
	}
	largest = (room-wire.RequestHeader)/messages - wire.MessageSize
	if p.session.Probes == relayed && messages == 1 {
		largest -= wire.MemberSize
	}
	switch {
	case largest < 0:
		return fmt.Errorf("rs is %d, but with probes: %s at most %d requests fit in the MTU of %d bytes: lower rs",
			messages, p.session.Probes, (room-wire.RequestHeader)/(wire.MessageSize+p.job.RequestSize), protocols.MTU)
	case p.job.RequestSize > largest:
		return fmt.Errorf("request_size is %d, but a packet with %d of these requests must fit the MTU of %d bytes: use at most %d",
			p.job.RequestSize, messages, protocols.MTU, largest)
	}
	return nil
}

func planPublished(plan *protocols.Plan, job protocols.CollectionJob, params setting.Params) ([]protocols.Member, error) {
	p, err := newPlanner(plan, job, params, collectorKind)
	if err != nil {
		return nil, err
	}
	config := collectorConfig{session: p.session, schedule: p.schedule()}
	if params["proxies"].Int() == 0 {
		config.sourceList = p.orderSources(plan.Roles[p.collector], job.Sources, p.members, p.session.Probes)
	} else if err := p.delegate(&config); err != nil {
		return nil, err
	}
	plan.Roles[p.collector].Config = protocols.Encode(config)
	return p.members, nil
}

// orderSources ranks sources as requester sees them, and gives each cluster its group or
// its relay, which is its first source.
func (p *planner) orderSources(requester protocols.Role, sources []protocols.Source, members []protocols.Member, probes probeMode) sourceList {
	r := sourceList{Sources: make([]protocols.Member, 0, len(sources))}
	for _, cluster := range p.job.Map.Clusters(requester.Host, sources, p.params) {
		first := len(r.Sources)
		for _, i := range cluster {
			r.Sources = append(r.Sources, members[i])
		}
		if probes == unicast || len(cluster) == 0 {
			continue
		}
		via := r.Sources[first]
		if probes == multicast {
			via = p.plan.AddGroup(requester.First, r.Sources[first:len(r.Sources):len(r.Sources)])
		}
		paired := map[string]bool{}
		for _, i := range cluster {
			r.Via = append(r.Via, via)
			if host := sources[i].Host; probes == relayed && !paired[host] {
				paired[host] = true
				p.plan.Connect(sources[cluster[0]].Host, host)
			}
		}
	}
	return r
}

// region is a proxy's host with the hosts nearest to it.
type region struct {
	own, others []int // indexes of the job's sources
}

// delegate chooses the proxies. The collector itself asks the sources on a
// proxy's host, whose packets would take the same path through the proxy.
func (p *planner) delegate(config *collectorConfig) error {
	regions, err := p.regions()
	if err != nil {
		return err
	}
	var direct []int
	proxyOf := map[protocols.Member]protocols.Member{}
	for _, region := range regions {
		if region.own == nil {
			continue
		}
		first := region.own[0]
		direct = append(direct, region.own...)
		config.Proxies = append(config.Proxies, p.members[first])
		if region.others == nil {
			continue
		}
		proxy := p.plan.Roles[p.plan.Add(protocols.Role{Host: p.job.Sources[first].Host, Kind: proxyKind, Config: protocols.Encode(p.session)})]
		sources, members := p.pick(region.others)
		for _, source := range sources {
			if source.Index == 0 {
				p.plan.Connect(proxy.Host, source.Host)
			}
		}
		proxyOf[p.members[first]] = proxy.First
		config.Delegations = append(config.Delegations, delegation{Proxy: proxy.First, sourceList: p.orderSources(proxy, sources, members, p.session.Probes)})
	}
	sources, members := p.pick(direct)
	for _, member := range p.orderSources(p.plan.Roles[p.collector], sources, members, unicast).Sources {
		if proxy, ok := proxyOf[member]; ok {
			config.Sources = append(config.Sources, proxy)
		}
		config.Sources = append(config.Sources, member)
	}
	return nil
}

// regions returns one for each host. Only those of proxies have sources.
func (p *planner) regions() ([]region, error) {
	var hosts []string
	for _, source := range p.job.Sources {
		if source.Index == 0 {
			hosts = append(hosts, source.Host)
		}
	}
	proxies := p.params["proxies"].Int()
	if proxies > len(hosts) {
		return nil, fmt.Errorf("proxies is %d, but each proxy needs a host of its own, and the number of hosts with sources is %d: use at most %[2]d", proxies, len(hosts))
	}
	nearest := p.job.Map.Medians(hosts, proxies)
	regions := make([]region, len(hosts))
	host := -1
	for i, source := range p.job.Sources {
		if source.Index == 0 {
			host++
		}
		if region := &regions[nearest[host]]; nearest[host] == host {
			region.own = append(region.own, i)
		} else {
			region.others = append(region.others, i)
		}
	}
	return regions, nil
}

func (p *planner) pick(indexes []int) ([]protocols.Source, []protocols.Member) {
	sources := make([]protocols.Source, len(indexes))
	members := make([]protocols.Member, len(indexes))
	for n, i := range indexes {
		sources[n] = p.job.Sources[i]
		members[n] = p.members[i]
	}
	return sources, members
}
