package control

import (
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcpm"
)

// DataSourceKind is the role of a TICP source of real data. It serves the data
// that an [OpenSource] has opened.
const DataSourceKind protocols.Kind = "supply"

// DataSinkKind and OriginalKind are the roles of the orchestrator's machine: the
// collector of real data, and the source of a push.
const (
	DataSinkKind protocols.Kind = "collect-sink"
	OriginalKind protocols.Kind = "push-source"
)

// EchoKind is the role that answers the probes before a push.
const EchoKind protocols.Kind = "push-echo"

// ReplicaKind is the role of a TCP-M receiver that stores a file. Its Config is a
// [ReplicaConfig]. Its report has the fact [FactStored] or a Failure, if it came
// that far.
const ReplicaKind protocols.Kind = "replica"

// FactStored is the fact that a replica is complete, verified and at its
// destination.
const FactStored = "kept"

// ReplicaConfig says which file a host is to store and where, and the host's
// position in the relay tree.
type ReplicaConfig struct {
	Position tcpm.MemberConfig `json:"place"`
	Original spool.Original    `json:"original"`
	Dest     text.Raw          `json:"dest"`
}
