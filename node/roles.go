package node

import (
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/transfer"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
)

// realRoles are those that touch the host's files, which no protocol may.
var realRoles = map[protocols.Kind]protocols.Builder{
	control.SupplyKind:  protocols.Build(buildSupply),
	control.ReplicaKind: protocols.Build(buildReplica),
}

func build(role protocols.Role, seed uint64) (protocols.Machine, error) {
	if builder, ok := realRoles[role.Kind]; ok {
		return builder(role, seed)
	}
	return catalog.Build(role, seed)
}

// buildSupply begins to read at once, so that the data of a quick command is
// there for the first request.
func buildSupply(role protocols.Role, supply control.Supply, _ uint64) (protocols.Machine, error) {
	if supply.Command != "" {
		return transfer.NewSource(role.First, spool.FromCommand(supply.Command, supply.Limit)), nil
	}
	return transfer.NewSource(role.First, spool.FromFile(supply.File, supply.Limit)), nil
}
