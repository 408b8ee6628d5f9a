// Package inventory reads lists of hosts: plain lists, Ansible inventories, tables,
// cloud exports and testbed manifests. docs/inventories.md describes the formats.
//
// This package is meant for use by other modules.
package inventory

// Host is one machine. Empty fields are left to the SSH configuration.
type Host struct {
	// Name is unique in its inventory, and is what suites and results call it.
	Name string
	// Address is what would be given to ssh: a name, an alias or an IP address.
	Address string
	Port    uint16
	User    string
	Groups  []string
	// KeyFile is a private key to offer first.
	KeyFile string
	// SSHOptions are options as ssh's -o takes them, such as "ProxyJump=gate".
	SSHOptions []string
	// DataAddress is where other hosts reach this one, if not where SSH does.
	DataAddress string
	// DataPorts are the ports that the node may bind. Zero means any.
	DataPorts PortRange
}

// PortRange is the ports from First to Last, both included.
type PortRange struct{ First, Last uint16 }
