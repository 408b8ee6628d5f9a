package control

import (
	"net/netip"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// IdleTimeout is how long a node runs on without a byte from the orchestrator.
const IdleTimeout = 60 * time.Second

// Host is what a node says of its host.
type Host struct {
	Facts map[string]string `json:"facts"`
	// Namespace identifies the network namespace. If not empty, it is equal for nodes
	// that share a loopback interface.
	Namespace string `json:"stack"`
	// SSHAddress is the address that sshd was reached at, from SSH_CONNECTION.
	SSHAddress netip.Addr `json:"login,omitzero"`
	// Addresses are those of the interfaces, the likeliest to be reached first.
	Addresses []netip.Addr `json:"addresses"`
	// ReceiveBuffer is the bytes that the host grants a UDP socket.
	ReceiveBuffer int `json:"receive_buffer"`
}

// Heartbeat shows that its sender is alive.
type Heartbeat struct{}

// Resolve asks for the addresses of a name, as the host sees it.
type Resolve struct {
	Name string `json:"name"`
}

// Resolved is empty if the host does not know the name.
type Resolved struct {
	Addresses []netip.Addr `json:"addresses"`
}

// Open has the node build its roles and bind its sockets.
type Open struct {
	Roles []Role `json:"roles"`
	// UDP and TCP are the ports that may be bound.
	UDP PortRange `json:"udp"`
	TCP PortRange `json:"tcp"`
}

// Role is a role with its seed.
type Role struct {
	protocols.Role
	Seed uint64 `json:"seed"`
}

// PortRange includes both its ends. The zero value means any port.
type PortRange struct{ First, Last uint16 }

// Opened names the ports that were bound, 0 where none is needed.
type Opened struct {
	UDP uint16 `json:"udp,omitempty"`
	TCP uint16 `json:"tcp,omitempty"`
	// RolePorts has the port of each role that listens on one of its own, by the
	// role's first member. The lab tells the packets of that role's flow by it.
	RolePorts map[protocols.Member]uint16 `json:"role_ports,omitempty"`
	// Unavailable says why this host cannot take part in the trial, and Failure why the
	// trial cannot run as planned. With either, no trial is open.
	Unavailable string `json:"unfit,omitempty"`
	Failure     string `json:"failure,omitempty"`
}

// Connect tells the node whom it may talk to. From then on it answers them.
type Connect struct {
	Peers  []Peer  `json:"peers"`
	Groups []Group `json:"groups,omitempty"`
	// Interface is the host's own address on the network that has the groups.
	Interface netip.Addr `json:"interface,omitzero"`
	// LatenessInterval is the mean time between the timers by which the node finds
	// its stalls, from now until Stop. With 0 it sets none.
	LatenessInterval time.Duration `json:"lateness_interval,omitempty"`
	// NoOffload has real data sent and read without UDP offload.
	NoOffload bool `json:"no_offload,omitempty"`
}

// Peer is another host that packets may be exchanged with.
type Peer struct {
	Name    string                  `json:"name"`
	Members []protocols.MemberRange `json:"members"`
	Key     Key                     `json:"key"`
	// Address is trusted to be the peer's UDP address. Without one, nothing is
	// sent to the peer until it has written first.
	Address netip.AddrPort `json:"address,omitzero"`
	// TCP is where the peer listens for TCP connections, if it does.
	TCP netip.AddrPort `json:"tcp,omitzero"`
	// Programs is set if both hosts run programs.
	Programs *ProgramPeer `json:"programs,omitempty"`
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

// Connected says that the node is ready for the start, unless there is a Failure.
type Connected struct {
	Failure string `json:"failure,omitempty"`
}

// Start starts the node's clock, unless an authentic packet has done so.
type Start struct{}

// Done says that the node's awaited roles are done, or that the trial is void.
type Done struct {
	Failure string `json:"failure,omitempty"`
}

// Stop ends the trial.
type Stop struct{}

// Stopped holds the host's packet counters and its lateness in a trial.
type Stopped struct {
	// WireBytes is what it sent, IP headers included, or -1 if it cannot tell.
	WireBytes int64 `json:"wire_bytes"`
	// KernelDrops counts datagrams that found the socket full, or is -1.
	KernelDrops int64 `json:"kernel_drops"`
	// Rejected counts datagrams that were not authentic, or were replayed. Unsent
	// counts packets dropped on their way out, and SendError is the first reason.
	Rejected  int64  `json:"rejected,omitempty"`
	Unsent    int64  `json:"unsent,omitempty"`
	SendError string `json:"send_error,omitempty"`
	Failure   string `json:"failure,omitempty"`
	// Lateness is nil unless Connect asked for it.
	Lateness *Lateness `json:"lateness,omitempty"`
}

// Lateness says when a node did not get to run. Its times count from when the
// node sent Connected.
type Lateness struct {
	// Elapsed is when the node took the Stop.
	Elapsed time.Duration `json:"elapsed"`
	// Stalls leaves out those that were over before the node's clock started.
	Stalls []Stall `json:"stalls,omitempty"`
}

// Stall is a time in which a timer was overdue. One entry may join several, and
// Total is then less than the time from From to To.
type Stall struct {
	From    time.Duration `json:"from"`
	To      time.Duration `json:"to"`
	Total   time.Duration `json:"total"`
	Longest time.Duration `json:"longest"`
}

// Kind implements [Message].
func (Host) Kind() Kind { return 'h' }

// Kind implements [Message].
func (Heartbeat) Kind() Kind { return '.' }

// Kind implements [Message].
func (Resolve) Kind() Kind { return 'N' }

// Kind implements [Message].
func (Resolved) Kind() Kind { return 'n' }

// Kind implements [Message].
func (Open) Kind() Kind { return 'O' }

// Kind implements [Message].
func (Opened) Kind() Kind { return 'o' }

// Kind implements [Message].
func (Connect) Kind() Kind { return 'C' }

// Kind implements [Message].
func (Connected) Kind() Kind { return 'c' }

// Kind implements [Message].
func (Start) Kind() Kind { return 'G' }

// Kind implements [Message].
func (Done) Kind() Kind { return 'd' }

// Kind implements [Message].
func (Stop) Kind() Kind { return 'S' }

// Kind implements [Message].
func (Stopped) Kind() Kind { return 's' }
