// Package network holds topologies and the link model, which the lab drives in
// real time and the simulator in virtual time.
//
// This package is meant for use by other modules.
package network

import (
	"slices"
	"sync"
	"time"

	"github.com/ticplab/ticplab/setting"
)

// Wire is one direction of a link. Its zero value is an ideal wire.
type Wire struct {
	Rate  setting.Rate // 0 is unlimited
	Delay time.Duration
	Queue int     // waiting packets; 0 is unlimited
	Loss  float64 // the chance that a packet is lost after it used the wire
	AQM   AQM
	// ECN has the AQM mark the packets that allow it, instead of dropping them.
	ECN bool
	// Trace, if not nil, takes the place of Rate.
	Trace *Trace
	// Changes is a pointer so that wires can be compared.
	Changes *Changes
}

// plain reports whether w is a drop-tail queue whose values never change.
func (w *Wire) plain() bool { return w.AQM == DropTail && w.Trace == nil && w.Changes == nil }

// random reports whether the seed has any effect on w.
func (w *Wire) random() bool {
	return w.Loss > 0 || w.AQM == PIE || w.AQM == FQCoDel ||
		slices.ContainsFunc(w.changes(), func(c Change) bool { return c.Loss > 0 && c.Loss < 1 })
}

// Link joins two routers. A router exists by being named.
type Link struct {
	From, To      string
	Forward, Back Wire
}

// Host is a machine with its access link. Hosts do not forward, so a router may
// bear a host's name only if that host is attached to it.
type Host struct {
	Name string
	// At is the host's router. Empty means the router of the host's own name,
	// which a link must then name.
	At       string
	Up, Down Wire // from the host, and to it
}

// Layout describes a network.
type Layout struct {
	Links []Link
	Hosts []Host
}

// A router is numbered by its first mention in the layout.
type router int32

// A wireID is even for a link's Forward or a host's Up, and one more for the
// opposite direction. The links' wires come before the hosts'.
type wireID int32

const noWire wireID = -1

// stackPathLength is how many wires of a path fit in a buffer on the stack. A
// longer path is still correct, but allocates.
const stackPathLength = 64

func (w wireID) opposite() wireID { return w ^ 1 }

// Topology is a checked layout with its routes. It is safe for concurrent use.
//
// Methods that take the name of a host panic if there is no such host;
// [Topology.Index] reports whether a host exists.
type Topology struct {
	layout        Layout
	hostNames     []string
	hostIndex     map[string]int
	attachment    []router // of each host
	routerNames   []string
	exits         [][]wireID // the outgoing wires of each router
	ends          []router   // where each wire of a link leads
	routing       *routing
	marks, random func() bool
	changeTimes   func() []time.Duration
	span          func() spanningTree
	idealHostsAt  func() map[string][]string
}

// New checks layout. Its error holds a [*LayoutError].
func New(layout Layout) (*Topology, error) {
	t := &Topology{layout: layout}
	if err := t.index(); err != nil {
		return nil, err
	}
	t.span = sync.OnceValue(t.spanningTree)
	t.idealHostsAt = sync.OnceValue(t.idealHosts)
	t.marks = sync.OnceValue(func() bool { return t.anyWire(func(w *Wire) bool { return w.ECN }) })
	t.random = sync.OnceValue(func() bool { return t.anyWire((*Wire).random) })
	t.changeTimes = sync.OnceValue(t.listChangeTimes)
	t.routing = newRouting(t)
	return t, nil
}

// Layout returns what t was made from. It must not be changed.
func (t *Topology) Layout() Layout { return t.layout }

// HasECN reports whether any wire has ECN.
func (t *Topology) HasECN() bool { return t.marks() }

// HasRandomLoss reports whether the seed decides which packets any wire drops.
func (t *Topology) HasRandomLoss() bool { return t.random() }

func (t *Topology) anyWire(is func(*Wire) bool) bool {
	for w := range t.up(len(t.hostNames)) {
		if is(t.wire(w)) {
			return true
		}
	}
	return false
}

// Hosts returns the hosts' names in the layout's order. They must not be changed.
func (t *Topology) Hosts() []string { return t.hostNames }

// Index returns the position of a host in [Topology.Hosts], which is its number
// in a [Model].
func (t *Topology) Index(host string) (int, bool) {
	i, ok := t.hostIndex[host]
	return i, ok
}

// RoundTrip returns the delays from host a to host b and back: the round trip
// of a packet too small to take time on a wire, with all queues empty and before any change.
func (t *Topology) RoundTrip(a, b string) time.Duration {
	i, j := t.mustIndex(a), t.mustIndex(b)
	var buffer [stackPathLength]wireID
	return t.delay(t.appendPath(t.appendPath(buffer[:0], i, j), j, i))
}

func (t *Topology) delay(path []wireID) time.Duration {
	var sum time.Duration
	for _, w := range path {
		sum += t.wire(w).Delay
	}
	return sum
}

// Route lists the routers that a packet passes between two hosts, from the
// router of the first to that of the second. The routes from one host form a
// tree, which is also its multicast tree.
func (t *Topology) Route(from, to string) []string {
	start, end := t.attachment[t.mustIndex(from)], t.attachment[t.mustIndex(to)]
	names := []string{t.routerNames[start]}
	for _, w := range t.routing.appendRoute(nil, start, end) {
		names = append(names, t.routerNames[t.ends[w]])
	}
	return names
}

// HostsAt returns the hosts that ideal links join to router, in the layout's
// order. They must not be changed.
func (t *Topology) HostsAt(router string) []string { return t.idealHostsAt()[router] }

func (t *Topology) idealHosts() map[string][]string {
	hosts := map[string][]string{}
	for i, host := range t.layout.Hosts {
		if host.Up == (Wire{}) && host.Down == (Wire{}) {
			router := t.routerNames[t.attachment[i]]
			hosts[router] = append(hosts[router], host.Name)
		}
	}
	return hosts
}

func (t *Topology) mustIndex(host string) int {
	i, ok := t.hostIndex[host]
	if !ok {
		panic("network: no host " + host)
	}
	return i
}

// appendPath appends the wires from one host to another, access links included.
func (t *Topology) appendPath(path []wireID, from, to int) []wireID {
	if from == to {
		return path
	}
	path = t.routing.appendRoute(append(path, t.up(from)), t.attachment[from], t.attachment[to])
	return append(path, t.up(to).opposite())
}

func (t *Topology) up(host int) wireID { return wireID(len(t.ends) + 2*host) }

func (t *Topology) wire(w wireID) *Wire {
	forward := w&1 == 0
	if int(w) < len(t.ends) {
		if forward {
			return &t.layout.Links[w/2].Forward
		}
		return &t.layout.Links[w/2].Back
	}
	host := &t.layout.Hosts[(int(w)-len(t.ends))/2]
	if forward {
		return &host.Up
	}
	return &host.Down
}
