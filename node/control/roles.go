package control

import (
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcpm"
)

// DataSourceKind is the role of a TICP source of real data. Its Config is a
// [DataSourceConfig].
const DataSourceKind protocols.Kind = "supply"

// DataSourceConfig names a file, or else a command whose output is the data.
type DataSourceConfig struct {
	File    string `json:"file,omitempty"`
	Command string `json:"command,omitempty"`
	// Limit is the most bytes that the data may have.
	Limit int64 `json:"limit"`
}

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
	Dest     string            `json:"dest"`
}
