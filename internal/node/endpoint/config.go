package endpoint

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/protocols"
)

// Config is one host's share of a plan.
type Config struct {
	Players []Player
	Peers   []Peer
	Groups  []Group
}

// Player is a role with the machine that plays it.
type Player struct {
	Role    protocols.Role
	Machine protocols.Machine
}

// Peer is another host that packets may be exchanged with.
type Peer struct {
	Name    string `json:"name"`
	Members []Span `json:"members"`
	Key     Key    `json:"key"`
	// Address is trusted to be the peer's. Without one, nothing is sent to the
	// peer until it has written first.
	Address netip.AddrPort `json:"address,omitzero"`
}

// Span is Count members from First on.
type Span struct {
	First protocols.Member `json:"first"`
	Count int              `json:"count"`
}

// Has reports whether member lies in the span.
func (s Span) Has(member protocols.Member) bool {
	return member >= s.First && int64(member-s.First) < int64(s.Count)
}

// Group is a multicast group that this host sends to or has joined.
type Group struct {
	ID      protocols.Member `json:"id"`
	Key     Key              `json:"key"`
	Address netip.AddrPort   `json:"address"`
	// Sends is true on the one host that may send to the group.
	Sends bool `json:"sends,omitempty"`
	// Receivers has one member of each role on this host that receives.
	Receivers []protocols.Member `json:"receivers,omitempty"`
}

// place says who speaks as a span of members: just one of the three.
type place struct {
	Span
	player *player
	peer   *peer
	group  *group
}

type peer struct {
	name string
	channel
	paths
}

type group struct {
	Group
	channel
}

// directory holds places in the order of their members.
type directory []place

func newDirectory(config Config, players []player) (directory, error) {
	var d directory
	for i := range players {
		role := players[i].Role
		d = append(d, place{Span: Span{role.First, role.Count}, player: &players[i]})
	}
	for _, given := range config.Peers {
		c, err := newChannel(given.Key)
		if err != nil {
			return nil, err
		}
		address := udp.Unmap(given.Address)
		p := &peer{name: given.Name, channel: c, paths: paths{proven: path{remote: address}}}
		for _, span := range given.Members {
			d = append(d, place{Span: span, peer: p})
		}
	}
	for _, given := range config.Groups {
		c, err := newChannel(given.Key)
		if err != nil {
			return nil, err
		}
		d = append(d, place{Span: Span{given.ID, 1}, group: &group{given, c}})
	}
	slices.SortFunc(d, func(a, b place) int { return cmp.Compare(a.First, b.First) })
	return d, d.check()
}

var nowhere place

// find returns the place of member, or an empty one.
func (d directory) find(member protocols.Member) *place {
	low, high := 0, len(d)
	for low < high {
		if mid := (low + high) / 2; d[mid].First <= member {
			low = mid + 1
		} else {
			high = mid
		}
	}
	if low == 0 || !d[low-1].Has(member) {
		return &nowhere
	}
	return &d[low-1]
}

// check holds what the uniqueness of nonces rests on.
func (d directory) check() error {
	var free int64
	for _, p := range d {
		if int64(p.First) < free || p.Count < 1 {
			return fmt.Errorf("member %d is given twice, or in an empty span", p.First)
		}
		if free = int64(p.First) + int64(p.Count); free > protocols.MaxMembers {
			return fmt.Errorf("a trial has at most %d members", protocols.MaxMembers)
		}
	}
	return nil
}
