package node

import (
	"errors"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/transfer"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
)

// fileRoles are the roles that touch the host's files, which no protocol may.
var fileRoles = map[protocols.Kind]bool{
	control.DataSourceKind: true, control.DataSinkKind: true, control.OriginalKind: true, control.ReplicaKind: true,
}

// build makes the machines of the roles that serve real data, and of the catalog's.
func (s *streamServer) build(role protocols.Role, seed uint64) (protocols.Machine, error) {
	switch role.Kind {
	case control.DataSourceKind:
		if s.open == nil || s.open.source == nil {
			return nil, errors.New("no source is open")
		}
		return transfer.NewSource(role.First, s.open.source), nil
	case control.ReplicaKind:
		return protocols.Build(buildReplica)(role, seed)
	case control.EchoKind:
		return transfer.Echo{}, nil
	}
	return catalog.Build(role, seed)
}
