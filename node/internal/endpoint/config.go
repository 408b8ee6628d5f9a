package endpoint

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

// Config is one host's share of a plan.
type Config struct {
	Players []Player
	Peers   []control.Peer
	Groups  []control.Group
}

// Player is a role with the machine that plays it.
type Player struct {
	Role    protocols.Role
	Machine protocols.Machine
}

// owner says who speaks as a range of members: exactly one of the three.
type owner struct {
	protocols.MemberRange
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
	control.Group
	channel
}

// directory holds owners in the order of their members.
type directory []owner

func newDirectory(config Config, players []player) (directory, error) {
	var d directory
	for i := range players {
		role := players[i].Role
		d = append(d, owner{MemberRange: role.Members(), player: &players[i]})
	}
	for _, given := range config.Peers {
		c, err := newChannel(given.Key)
		if err != nil {
			return nil, err
		}
		address := udp.Unmap(given.Address)
		p := &peer{name: given.Name, channel: c, paths: paths{proven: path{remote: address}}}
		for _, members := range given.Members {
			d = append(d, owner{MemberRange: members, peer: p})
		}
	}
	for _, given := range config.Groups {
		c, err := newChannel(given.Key)
		if err != nil {
			return nil, err
		}
		d = append(d, owner{MemberRange: protocols.MemberRange{First: given.ID, Count: 1}, group: &group{given, c}})
	}
	slices.SortFunc(d, func(a, b owner) int { return cmp.Compare(a.First, b.First) })
	return d, d.check()
}

var unknownMember owner

// find returns the owner of member, or an empty one.
func (d directory) find(member protocols.Member) *owner {
	if i := protocols.FindMember(len(d), member, func(i int) protocols.MemberRange { return d[i].MemberRange }); i >= 0 {
		return &d[i]
	}
	return &unknownMember
}

// check holds what the uniqueness of nonces rests on.
func (d directory) check() error {
	var free int64
	for _, p := range d {
		if int64(p.First) < free || p.Count < 1 {
			return fmt.Errorf("member %d is given twice, or in an empty range", p.First)
		}
		free = int64(p.First) + int64(p.Count)
		if free > protocols.MaxMembers {
			return fmt.Errorf("a trial has at most %d members", protocols.MaxMembers)
		}
	}
	return nil
}
