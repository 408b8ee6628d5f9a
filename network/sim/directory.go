package sim

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
)

// directory is the plan, laid out to be asked about every packet.
type directory struct {
	players   []*player // by member; nil for a group
	pairs     map[hostPair]bool
	senders   map[protocols.Member]protocols.Member // by group
	listeners map[groupOnHost][]*player
}

type hostPair uint64

func pairOf(a, b int) hostPair { return hostPair(min(a, b))<<32 | hostPair(max(a, b)) }

type groupOnHost struct {
	group protocols.Member
	host  int
}

func (d *directory) player(member protocols.Member) *player {
	if uint(member) >= uint(len(d.players)) {
		return nil
	}
	return d.players[member]
}

func (w *world) openDirectory() {
	plan, d := w.trial.Plan, &w.directory
	if plan.Members() > protocols.MaxMembers {
		abort(fmt.Sprintf("the trial has %d members, but packets can number only %d", plan.Members(), protocols.MaxMembers))
	}
	d.players = make([]*player, plan.Members())
	for i, role := range plan.Roles {
		for n := range role.Count {
			d.players[int(role.First)+n] = &w.players[i]
		}
	}
	d.pairs = make(map[hostPair]bool, len(plan.Pairs))
	for _, pair := range plan.Pairs {
		a, knownA := w.trial.Topology.Index(pair.A)
		b, knownB := w.trial.Topology.Index(pair.B)
		if knownA && knownB {
			d.pairs[pairOf(a, b)] = true
		}
	}
	d.senders = map[protocols.Member]protocols.Member{}
	d.listeners = map[groupOnHost][]*player{}
	for _, group := range plan.Groups {
		d.senders[group.ID] = group.Sender
		for _, member := range group.Receivers {
			p := d.player(member)
			if p == nil {
				abort(fmt.Sprintf("group %d lists member %d, which no role speaks as", group.ID, member))
			}
			if key := (groupOnHost{group.ID, p.host}); !slices.Contains(d.listeners[key], p) {
				d.listeners[key] = append(d.listeners[key], p)
				w.model.Join(network.Group(group.ID), p.host)
			}
		}
	}
}
