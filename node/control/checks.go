package control

import (
	"net/netip"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// MaxCandidates is the most addresses of one host that a [Target] may list.
const MaxCandidates = 16

// OpenChecks begins the connectivity checks between trials. The node binds its ports,
// says which in an [Opened], and answers checks until [CloseChecks].
type OpenChecks struct {
	Ports PortRange `json:"ports"`
	// Keys has one key for each [Target] that names this node.
	Keys []Key `json:"keys"`
	// TCP says that some of those targets are checked over TCP.
	TCP bool `json:"tcp,omitempty"`
}

// RunChecks has the node find an address of each target. It responds with [Checked].
type RunChecks struct {
	Targets []Target `json:"targets"`
	// Limit bounds the time for all targets together.
	Limit time.Duration `json:"limit"`
}

// Target is another node, to be reached over one transport.
type Target struct {
	Transport protocols.Transport `json:"transport"`
	// Candidates are the addresses to try, the preferred one first.
	Candidates []netip.Addr `json:"candidates"`
	Port       uint16       `json:"port"`
	// Key is the one at KeyIndex in the other node's [OpenChecks].
	Key      Key    `json:"key"`
	KeyIndex uint32 `json:"key_index"`
}

// Checked is the result of [RunChecks].
type Checked struct {
	// Selected has a byte for each target: the index of the best candidate that
	// answered, or [NoCandidate].
	Selected []byte `json:"selected"`
}

// NoCandidate says that a target answered at none of its addresses.
const NoCandidate = 0xff

// CloseChecks frees the ports. It has no response.
type CloseChecks struct{}

// Kind implements [Message].
func (OpenChecks) Kind() Kind { return '[' }

// Kind implements [Message].
func (RunChecks) Kind() Kind { return '?' }

// Kind implements [Message].
func (Checked) Kind() Kind { return '!' }

// Kind implements [Message].
func (CloseChecks) Kind() Kind { return ']' }
