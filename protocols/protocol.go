package protocols

import (
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/setting"
)

// Family is what a protocol's folder registers in the catalog.
type Family struct {
	Collections []CollectionProtocol
	Flows       []FlowProtocol
	// PlanFlows adds the roles of all the family's flows of one trial at once,
	// since they may share roles. Each flow's receiver is Awaited, and done at
	// the job's Duration; in cross traffic no role is awaited.
	PlanFlows func(plan *Plan, job FlowJob) error
	Builders  map[Kind]Builder
	// Metrics declares what the family's roles measure beyond [metric.Standard].
	Metrics []metric.Metric
}

// Display is what a report must know about a protocol.
type Display struct {
	// Label names the protocol in sentences. The default is its Name.
	Label string
	// Baseline marks the protocol that the others are compared with.
	Baseline bool
	// Order sorts protocols, lowest first, before their names do.
	Order int
}

// CollectionProtocol gathers data from many sources at one collector.
type CollectionProtocol struct {
	Name     string
	Testbeds Testbeds
	Display  Display
	Settings []setting.Setting
	// Revision is raised when a change to the algorithm changes its figures. Reports
	// warn of a run whose trials have several.
	Revision int
	// Plan adds one session, and returns the member of each of the job's
	// sources. The collector is Awaited, and reports a Collection. An error
	// means that params do not suit job, and says what to change. Plan is also
	// called with a blank Map, to check a suite before it runs.
	Plan func(plan *Plan, job CollectionJob, params setting.Params) ([]Member, error)
}

// FlowProtocol sends for as long as it is told to.
type FlowProtocol struct {
	Name     string
	Testbeds Testbeds
	Display  Display
	// Settings are those beyond from, to, packet_size, start and stop.
	// One that is named packet_size replaces the usual one.
	Settings []setting.Setting
	// ManyReceivers says that one flow goes to all of its To.
	ManyReceivers bool
	// Probe says that a flow only measures round trips, and carries no data.
	Probe bool
}

// Source is one holder of data.
type Source struct {
	Host string
	// Index tells the virtual sources of a host apart. The sources of a host
	// in one job are numbered from 0 without gaps.
	Index int
}

// CollectionJob is the work of one session.
type CollectionJob struct {
	// Session tells the sessions of one trial apart, from 0.
	Session   int
	Collector string
	// Sources are in the inventory's order, those of one host adjacent.
	Sources []Source
	Data    Data
	// RequestSize is the bytes of data in each request, headers excluded.
	RequestSize int
	// Start delays the session. Its duration is counted from there.
	Start time.Duration
	// Limit ends a session that lasts longer, with its sources missing.
	Limit time.Duration
	// Trace asks the collector for its traces.
	Trace bool
	// Simulated says that machines will stand in for the kernel's TCP.
	Simulated bool
	Map       Map
}

// AddSources adds one role of the job's sources to each of their hosts, pairs
// it with the collector, and returns the member of each source.
func (j CollectionJob) AddSources(plan *Plan, role Role) []Member {
	members := make([]Member, len(j.Sources))
	for first := 0; first < len(j.Sources); first += role.Count {
		role.Host, role.Count = j.Sources[first].Host, 1
		for first+role.Count < len(j.Sources) && j.Sources[first+role.Count].Host == role.Host {
			role.Count++
		}
		base := plan.Roles[plan.Add(role)].First
		for i := range role.Count {
			members[first+i] = base + Member(i)
		}
		plan.Connect(j.Collector, role.Host)
	}
	return members
}

// FlowJob is the flows of one family in one trial.
type FlowJob struct {
	Flows []Flow
	// Duration is Never for cross traffic, which ends with the trial.
	Duration time.Duration
	// Warmup is the time at the start whose round trips are left out.
	Warmup time.Duration
	Trace  bool
	// Simulated says that machines will stand in for the kernel's TCP.
	Simulated bool
	Map       Map
}

// Flow is one sender's traffic.
type Flow struct {
	// Number tells the flows of one trial apart, from 0.
	Number   int
	Protocol string
	From     string
	To       []string
	// PacketSize is the bytes of data in each packet, headers excluded.
	// It is 0 where the kernel chooses.
	PacketSize  int
	Start, Stop time.Duration // Stop may be Never
	// Size is the bytes of data to send, or 0 for as many as time allows.
	Size   int64
	Params setting.Params
}

// Map is what the orchestrator knows of the hosts' locations when it plans.
// Results may be shared between trials, and must not be changed.
type Map interface {
	// Clusters returns the indexes of sources, grouped and in probing order,
	// as the keys of OrderSettings in params ask. The orders that have no
	// clusters give one group.
	Clusters(collector string, sources []Source, params setting.Params) [][]int
	// Medians chooses p of hosts that are nearest to the rest, and returns for
	// each host the index of its nearest chosen one; a chosen host gets its own.
	Medians(hosts []string, p int) []int
	// RoundTrip is what the coordinates predict.
	RoundTrip(a, b string) time.Duration
	// Route lists the routers between two hosts, in order. It is for protocols
	// that routers take part in, and nil on real hosts, which have no multicast.
	Route(from, to string) []string
	// HostsAt lists the hosts that ideal links join to a router of a Route.
	// Routers run no code, so such a host stands in for its router.
	HostsAt(router string) []string
}

// The orders in which sources are probed.
const (
	OrderClusters  = "clusters"
	OrderBins      = "bins"
	OrderInventory = "inventory"
	OrderRandom    = "random"
)

// OrderSettings returns the keys order and cluster_size. A cluster_size of
// auto is searched for, and never reaches a protocol.
func OrderSettings(defaultOrder string) []setting.Setting {
	return []setting.Setting{
		{
			Name: "order", Help: "the order in which the collector asks the sources: cluster by cluster with the nearest first, " +
				"by landmark bin, as the inventory lists the hosts, or at random",
			Default: defaultOrder, Words: []string{OrderClusters, OrderBins, OrderInventory, OrderRandom},
		},
		{
			Name: "cluster_size", Help: "the side of a square cluster. It is measured as an RTT, and applies to order: clusters. The value auto searches for the best size",
			Kind: setting.Duration, Default: "50ms", Min: "1us", Words: []string{"auto"},
			Display: setting.Display{Label: "cluster size", Order: 1, Meaning: setting.ClusterSide},
			OnlyIf:  func(p setting.Params) bool { return p["order"].Text() == OrderClusters },
		},
	}
}
