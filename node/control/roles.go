package control

import (
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcpm"
)

// SupplyKind is the role of a TICP source of real data. Its Config is a [Supply].
const SupplyKind protocols.Kind = "supply"

// Supply names a file, or else a command whose output is the data.
type Supply struct {
	File    string `json:"file,omitempty"`
	Command string `json:"command,omitempty"`
	// Limit is the most bytes that the data may have.
	Limit int64 `json:"limit"`
}

// ReplicaKind is the role of a TCP-M receiver that keeps a file. Its Config is a
// [Replica]. Its report has the fact [Kept] or a Failure, if it came that far.
const ReplicaKind protocols.Kind = "replica"

// Kept is the fact that a replica is whole, verified and in its place.
const Kept = "kept"

// Replica says which file a host is to keep, and where.
type Replica struct {
	Place    tcpm.Place     `json:"place"`
	Original spool.Original `json:"original"`
	Dest     string         `json:"dest"`
}
