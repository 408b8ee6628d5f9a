package node

import (
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcpm"
)

// replica receives a pushed file, and relays it.
type replica struct {
	*tcpm.Node
	// file is nil if it could not be made.
	file *spool.Replica
}

// buildReplica takes a bad destination for the failure of this host alone.
func buildReplica(_ protocols.Role, config control.ReplicaConfig, seed uint64) (protocols.Machine, error) {
	file, err := spool.NewReplica(string(config.Dest), config.Original)
	r := replica{tcpm.NewNode(config.Position, file, seed), file}
	if err != nil {
		r.Abort(err)
	}
	return r, nil
}

func (r replica) Report() protocols.Report {
	if r.Holds() {
		return protocols.Report{Facts: map[string]string{control.FactStored: "yes"}}
	}
	return protocols.Report{Failure: errorText(r.Err())}
}

func (r replica) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}
