package fleet

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// All receivers of a trial's groups bind one port, from below the ephemeral ones.
const (
	firstGroupPort = 20000
	groupPorts     = 10000
)

// participant is the state of one host in one trial.
type participant struct {
	*host
	roles   []int // indexes in the plan
	members []protocols.MemberRange
	keys    map[*participant]control.Key // of its pairs
	groups  []control.Group
	// starts says that some role is not passive, and awaited that some role is awaited.
	starts, awaited bool

	// sendsUDP and sendsTCP say which transports its roles have.
	sendsUDP, sendsTCP bool

	open    control.Open
	opened  control.Opened
	stopped *control.Stopped
	// latenessInterval is 0 unless the trial is timed. connectedAt and stoppedAt are
	// when those responses came.
	latenessInterval       time.Duration
	connectedAt, stoppedAt time.Time
	noOffload              bool
	// inTrial says that the trial is open on the node.
	inTrial bool
	lost    error
	failure string
}

// splitByHost splits a trial by host, in the order of the plan, with fresh keys.
func (f *Fleet) splitByHost(trial testbed.Trial, here *host) ([]*participant, error) {
	plan := trial.Plan
	if plan.Members() > protocols.MaxMembers {
		return nil, fmt.Errorf("a trial has %d members, but may have at most %d", plan.Members(), protocols.MaxMembers)
	}
	var participants []*participant
	byName := map[string]*participant{}
	for i, role := range plan.Roles {
		p := byName[role.Host]
		if p == nil {
			h := f.byName[role.Host]
			if role.Host == Here {
				h = here
			}
			if h == nil {
				return nil, fmt.Errorf("the plan names %q, which is not among the hosts", role.Host)
			}
			ports := control.PortRange(h.DataPorts)
			p = &participant{host: h, keys: map[*participant]control.Key{}, open: control.Open{UDP: ports, TCP: ports}, lost: h.down(), noOffload: f.noOffload}
			participants = append(participants, p)
			byName[role.Host] = p
		}
		p.roles = append(p.roles, i)
		p.members = append(p.members, role.Members())
		p.open.Roles = append(p.open.Roles, control.Role{Role: role, Seed: seed.Nth(trial.Seed, uint64(i))})
		p.sendsUDP = p.sendsUDP || role.Transport == protocols.UDP
		p.sendsTCP = p.sendsTCP || role.Transport != protocols.UDP
		p.starts = p.starts || role.Duty != protocols.Passive
		p.awaited = p.awaited || role.Duty == protocols.Awaited
	}
	for _, pair := range plan.Pairs {
		if a, b := byName[pair.A], byName[pair.B]; a != nil && b != nil && a != b {
			key := control.NewKey()
			a.keys[b] = key
			b.keys[a] = key
		}
	}
	return participants, assignGroups(plan, byName)
}

// assignGroups numbers the groups from a random address in 239.0.0.0/8 on, so that
// none is taken for one of the trial before.
func assignGroups(plan *protocols.Plan, participants map[string]*participant) error {
	port := firstGroupPort + rand.N[uint16](groupPorts)
	first := rand.Uint32()
	for n, group := range plan.Groups {
		receivers := map[*participant][]protocols.Member{}
		var sender *participant
		for i, member := range append([]protocols.Member{group.Sender}, group.Receivers...) {
			at := plan.RoleOf(member)
			if at < 0 {
				return fmt.Errorf("group %d has member %d, which belongs to no role", group.ID, member)
			}
			role := plan.Roles[at]
			if p := participants[role.Host]; i == 0 {
				sender = p
				receivers[p] = nil
			} else if !slices.Contains(receivers[p], role.First) {
				receivers[p] = append(receivers[p], role.First)
			}
		}
		id := first + uint32(n)
		address := netip.AddrPortFrom(netip.AddrFrom4([4]byte{239, byte(id >> 16), byte(id >> 8), byte(id)}), port)
		key := control.NewKey()
		for p, members := range receivers {
			p.groups = append(p.groups, control.Group{ID: group.ID, Key: key, Address: address, Sends: p == sender, Receivers: members})
			if p != sender {
				p.open.UDP = control.PortRange{First: port, Last: port}
			}
		}
	}
	return nil
}

// connectRequest returns what p may know of its peers, once all have opened.
func (p *participant) connectRequest(a addressSelector) control.Connect {
	request := control.Connect{Groups: p.groups, LatenessInterval: p.latenessInterval, NoOffload: p.noOffload}
	if len(p.groups) > 0 {
		request.Interface = a.defaultAddress(p.node)
	}
	for other, key := range p.keys {
		peer := control.Peer{Name: other.Name, Members: other.members, Key: key, Programs: p.programPeer(other, a)}
		if other.opened.UDP != 0 && other.Name != Here {
			if address := a.address(p.host, other.host, protocols.UDP); address.IsValid() {
				peer.Address = netip.AddrPortFrom(address, other.opened.UDP)
			}
			if address := a.address(p.host, other.host, protocols.KernelTCP); address.IsValid() && other.opened.TCP != 0 {
				peer.TCP = netip.AddrPortFrom(address, other.opened.TCP)
			}
		}
		request.Peers = append(request.Peers, peer)
	}
	return request
}

func boundPorts(participants []*participant) map[string]testbed.Ports {
	ports := make(map[string]testbed.Ports, len(participants))
	for _, p := range participants {
		ports[p.Name] = testbed.Ports{UDP: p.opened.UDP, TCP: p.opened.TCP, OfRoles: p.opened.RolePorts}
	}
	return ports
}
