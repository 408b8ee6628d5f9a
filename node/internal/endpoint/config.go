package endpoint

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
)

// Config holds one host's roles, and whom they may talk to.
type Config struct {
	Roles  []LocalRole
	Peers  []control.Peer
	Groups []control.Group
	// Clock is shared with the host's other roles. If it is nil, the endpoint has its own.
	Clock *trialclock.Clock
	// Offload sends and reads runs of datagrams as one. It is for real data: an
	// experiment's packets must each pass the host's queues on their own.
	// It ends by itself under lasting heavy loss, and reserves the empty packet for that.
	Offload bool
	// ProbesMTU says that the machines find the path's MTU themselves. A datagram past
	// protocols.DefaultDatagram that the kernel refuses is then lost, and voids nothing.
	ProbesMTU bool
}

// LocalRole is a role on this host, with its machine.
type LocalRole struct {
	Role    protocols.Role
	Machine protocols.Machine
}

// memberEntry says who has a range of members: exactly one of the three.
type memberEntry struct {
	protocols.MemberRange
	local *drivenRole
	peer  *peer
	group *group
}

// name is what errors call the peer or the group.
func (m *memberEntry) name() string {
	if m.peer == nil {
		return "a multicast group"
	}
	return m.peer.name
}

type peer struct {
	name string
	cipherState
	pathValidator
	loss lossMonitor
}

type group struct {
	control.Group
	cipherState
}

// memberTable is sorted by member.
type memberTable []memberEntry

func newMemberTable(config Config, roles []drivenRole) (memberTable, error) {
	var m memberTable
	for i := range roles {
		role := roles[i].Role
		m = append(m, memberEntry{MemberRange: role.Members(), local: &roles[i]})
	}
	for _, given := range config.Peers {
		c, err := newCipherState(given.Key)
		if err != nil {
			return nil, err
		}
		address := udp.Unmap(given.Address)
		p := &peer{name: given.Name, cipherState: c, pathValidator: pathValidator{validated: path{remote: address}}}
		for _, members := range given.Members {
			m = append(m, memberEntry{MemberRange: members, peer: p})
		}
	}
	for _, given := range config.Groups {
		c, err := newCipherState(given.Key)
		if err != nil {
			return nil, err
		}
		m = append(m, memberEntry{MemberRange: protocols.MemberRange{First: given.ID, Count: 1}, group: &group{given, c}})
	}
	slices.SortFunc(m, func(a, b memberEntry) int { return cmp.Compare(a.First, b.First) })
	return m, m.check()
}

var unknownMember memberEntry

// find returns the entry of member, or an empty entry.
func (m memberTable) find(member protocols.Member) *memberEntry {
	if i := protocols.FindMember(len(m), member, func(i int) protocols.MemberRange { return m[i].MemberRange }); i >= 0 {
		return &m[i]
	}
	return &unknownMember
}

// check refuses overlapping ranges, with which two hosts could use the same nonce.
func (m memberTable) check() error {
	var free int64
	for _, p := range m {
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
