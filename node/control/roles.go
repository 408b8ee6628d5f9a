package control

import "github.com/ticplab/ticplab/protocols"

// SupplyKind is the role of a TICP source of real data. Its Config is a [Supply].
const SupplyKind protocols.Kind = "supply"

// Supply names a file, or else a command whose output is the data.
type Supply struct {
	File    string `json:"file,omitempty"`
	Command string `json:"command,omitempty"`
	// Limit is the most bytes that the data may have.
	Limit int64 `json:"limit"`
}
