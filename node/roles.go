package node

import (
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/transfer"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
)

// fileRoles are the roles that touch the host's files, which no protocol may.
var fileRoles = map[protocols.Kind]protocols.Builder{
	control.DataSourceKind: protocols.Build(buildDataSource),
	control.ReplicaKind:    protocols.Build(buildReplica),
}

func build(role protocols.Role, seed uint64) (protocols.Machine, error) {
	if builder, ok := fileRoles[role.Kind]; ok {
		return builder(role, seed)
	}
	return catalog.Build(role, seed)
}

// buildDataSource begins to read at once, so that the data of a quick command is
// there for the first request.
func buildDataSource(role protocols.Role, config control.DataSourceConfig, _ uint64) (protocols.Machine, error) {
	if config.Command != "" {
		return transfer.NewSource(role.First, spool.FromCommand(config.Command, config.Limit)), nil
	}
	return transfer.NewSource(role.First, spool.FromFile(config.File, config.Limit)), nil
}
