// Package catalog lists the protocols: the built-in ones, and those that another
// module has added with [Register].
//
// This package is meant for use by other modules.
package catalog

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/cp"
	"github.com/ticplab/ticplab/protocols/openloop"
	"github.com/ticplab/ticplab/protocols/ping"
	"github.com/ticplab/ticplab/protocols/primo"
	"github.com/ticplab/ticplab/protocols/program"
	"github.com/ticplab/ticplab/protocols/tcp"
	"github.com/ticplab/ticplab/protocols/tcpm"
	"github.com/ticplab/ticplab/protocols/tfrc"
	"github.com/ticplab/ticplab/protocols/ticp"
)

var families = []*protocols.Family{
	ticp.Family,
	tcp.Family,
	tcpm.Family,
	tfrc.Family,
	primo.Family,
	cp.Family,
	ping.Family,
	openloop.Family,
	program.Iperf3,
}

// CollectionNames returns the names of the collection protocols.
func CollectionNames() []string {
	var names []string
	for _, family := range families {
		for _, protocol := range family.Collections {
			names = append(names, protocol.Name)
		}
	}
	return names
}

// FlowNames returns the names of the flow protocols.
func FlowNames() []string {
	var names []string
	for _, family := range families {
		for _, protocol := range family.Flows {
			names = append(names, protocol.Name)
		}
	}
	return names
}

// Collection returns the collection protocol of that name.
func Collection(name string) (protocols.CollectionProtocol, bool) {
	for _, family := range families {
		for _, protocol := range family.Collections {
			if protocol.Name == name {
				return protocol, true
			}
		}
	}
	return protocols.CollectionProtocol{}, false
}

// Flow returns the flow protocol of that name with its family, or a nil family.
func Flow(name string) (protocols.FlowProtocol, *protocols.Family) {
	for _, family := range families {
		for _, protocol := range family.Flows {
			if protocol.Name == name {
				return protocol, family
			}
		}
	}
	return protocols.FlowProtocol{}, nil
}

// CollectionFamily returns the family of the collection protocol of that name, or nil.
func CollectionFamily(name string) *protocols.Family {
	for _, family := range families {
		if slices.ContainsFunc(family.Collections, func(p protocols.CollectionProtocol) bool { return p.Name == name }) {
			return family
		}
	}
	return nil
}

// Build makes the machine of role.
func Build(role protocols.Role, seed uint64) (protocols.Machine, error) {
	for _, family := range families {
		if build, ok := family.Builders[role.Kind]; ok {
			return build(role, seed)
		}
	}
	return nil, fmt.Errorf("no protocol has a role %q", role.Kind)
}
