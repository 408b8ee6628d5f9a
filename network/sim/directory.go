package sim

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
)

// directory indexes the plan for the look-ups that every packet needs.
type directory struct {
	runners   []*runner // by member; nil for a group
	pairs     map[hostPair]bool
	senders   map[protocols.Member]protocols.Member // by group
	listeners map[groupOnHost][]*runner
}

type hostPair uint64

func pairOf(a, b int) hostPair { return hostPair(min(a, b))<<32 | hostPair(max(a, b)) }

type groupOnHost struct {
	group protocols.Member
	host  int
}

func (d *directory) runner(member protocols.Member) *runner {
	if uint(member) >= uint(len(d.runners)) {
		return nil
	}
	return d.runners[member]
}

func (s *simulation) buildDirectory() {
	plan := s.trial.Plan
	d := &s.directory
	if plan.Members() > protocols.MaxMembers {
		abort(fmt.Sprintf("the trial has %d members, but a packet header can address only %d", plan.Members(), protocols.MaxMembers))
	}
	d.runners = make([]*runner, plan.Members())
	for i, role := range plan.Roles {
		for n := range role.Count {
			d.runners[int(role.First)+n] = &s.runners[i]
		}
	}
	d.pairs = make(map[hostPair]bool, len(plan.Pairs))
	for _, pair := range plan.Pairs {
		a, knownA := s.trial.Topology.Index(pair.A)
		b, knownB := s.trial.Topology.Index(pair.B)
		if knownA && knownB {
			d.pairs[pairOf(a, b)] = true
		}
	}
	d.senders = map[protocols.Member]protocols.Member{}
	d.listeners = map[groupOnHost][]*runner{}
	for _, group := range plan.Groups {
		d.senders[group.ID] = group.Sender
		for _, member := range group.Receivers {
			r := d.runner(member)
			if r == nil {
				abort(fmt.Sprintf("group %d lists member %d, which belongs to no role", group.ID, member))
			}
			if key := (groupOnHost{group.ID, r.host}); !slices.Contains(d.listeners[key], r) {
				d.listeners[key] = append(d.listeners[key], r)
				s.model.Join(network.Group(group.ID), r.host)
			}
		}
	}
}
