package protocols

import (
	"encoding/json"
	"fmt"
	"time"
)

// Plan describes one trial: which roles run on which hosts, and which hosts may talk.
// Several protocols can add to one plan. The zero value is an empty plan.
type Plan struct {
	// Roles are in the order of their members.
	Roles []Role
	// Pairs may repeat, in either order.
	Pairs  []Pair
	Groups []Group
	// Grace is the extra time that roles other than machines may take to get ready, and to end.
	Grace time.Duration
	// MaxPostponement is the most by which a session may start after its job's Start.
	// The trial's limit grows by as much.
	MaxPostponement time.Duration
	// Routes tell the link model which packets to measure for each flow.
	Routes []Route

	members Member
}

// Kind names a sort of machine, such as "ticp-collector".
type Kind string

// Lifecycle says how a role takes part in the start and the end of a trial.
type Lifecycle int

const (
	// Passive roles may be started late, by their first packet.
	Passive Lifecycle = iota
	// Active roles are started with the trial, and stopped with it.
	Active
	// Awaited roles are started with the trial, which ends when all are done.
	Awaited
)

// Transport says what carries a role's packets.
type Transport int

const (
	// UDP packets are sealed, and gain DatagramOverhead.
	UDP Transport = iota
	// KernelTCP roles are run by the node on the kernel's sockets. In the
	// simulator a Machine stands in, and its packets gain only IPHeader.
	KernelTCP
	// Process roles are shell commands with sockets of their own. The simulator has none.
	Process
)

// Role is one machine on one host. It speaks as Count members from First on,
// so any number of virtual sources costs one machine. Duty is its [Lifecycle].
type Role struct {
	Host      string          `json:"host"`
	Kind      Kind            `json:"kind"`
	Duty      Lifecycle       `json:"duty,omitempty"`
	Transport Transport       `json:"transport,omitempty"`
	First     Member          `json:"first"`
	Count     int             `json:"count"`
	Config    json.RawMessage `json:"config,omitempty"`
	// Files are for a Process.
	Files []File `json:"files,omitempty"`
}

// Members returns the members that the role speaks as.
func (r Role) Members() MemberRange { return MemberRange{First: r.First, Count: r.Count} }

// Has reports whether the role speaks as member.
func (r Role) Has(member Member) bool { return r.Members().Has(member) }

// Pair lets all roles on two hosts exchange packets. On real hosts each pair
// has a key of its own, and nothing passes between hosts that are not paired.
// Roles on one host can always reach each other.
type Pair struct{ A, B string }

// Group is an IP multicast group. A packet sent To it arrives once at the role
// of each receiver, with To unchanged.
type Group struct {
	ID        Member   `json:"id"`
	Sender    Member   `json:"sender"`
	Receivers []Member `json:"receivers"`
}

// Route is the path of a flow's data to one of its receivers.
type Route struct {
	Flow int
	// Members are the sender, any relays, and the receiver. No other flow may use
	// them. A relay passes each packet on at once, and with its size unchanged.
	// Packets to a [Group] count as sent to each of the group's receivers.
	Members []Member
}

// Add appends role, with its members numbered, and returns its index in Roles.
// A Count of 0 means 1. Roles that name each other are configured afterwards.
func (p *Plan) Add(role Role) int {
	role.First = p.members
	role.Count = max(role.Count, 1)
	p.members += Member(role.Count)
	p.Roles = append(p.Roles, role)
	return len(p.Roles) - 1
}

// Connect pairs two hosts.
func (p *Plan) Connect(a, b string) {
	if a != b {
		p.Pairs = append(p.Pairs, Pair{a, b})
	}
}

// AddGroup makes a multicast group and returns the member that stands for it.
func (p *Plan) AddGroup(sender Member, receivers []Member) Member {
	id := p.members
	p.members++
	p.Groups = append(p.Groups, Group{ID: id, Sender: sender, Receivers: receivers})
	return id
}

// Members returns how many member numbers are taken, groups included.
func (p *Plan) Members() int { return int(p.members) }

// RoleOf returns the index of the role that speaks as member, or -1.
func (p *Plan) RoleOf(member Member) int {
	return FindMember(len(p.Roles), member, func(i int) MemberRange { return p.Roles[i].Members() })
}

// Encode returns config as a role's Config. A config that JSON cannot hold is
// a programming error, and panics.
func Encode[Config any](config Config) json.RawMessage {
	data, err := json.Marshal(config)
	if err != nil {
		panic(fmt.Sprintf("protocols: encoding %T: %v", config, err))
	}
	return data
}

// Builder makes the machine of a role. All its randomness comes from seed.
type Builder func(role Role, seed uint64) (Machine, error)

// Build returns the Builder that decodes a role's Config for build.
func Build[Config any](build func(role Role, config Config, seed uint64) (Machine, error)) Builder {
	return func(role Role, seed uint64) (Machine, error) {
		var config Config
		if len(role.Config) > 0 {
			if err := json.Unmarshal(role.Config, &config); err != nil {
				return nil, fmt.Errorf("settings of %s: %w", role.Kind, err)
			}
		}
		return build(role, config, seed)
	}
}
