package flowmeter

import (
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
	"github.com/ticplab/ticplab/testbed"
)

// Socket is a port on a host, which is known by its [network.Topology.Index].
type Socket struct {
	Host int
	Port uint16
}

// Classifier finds the hops of real UDP and TCP packets.
//
// A role with a port of its own is known by that port. The roles that share their
// node's ports are known by the members that a sealed datagram, or the start of a
// connection, names in plain.
type Classifier struct {
	meter *Meter
	nodes map[int]testbed.Ports
	// The ports of single roles are keyed by the two sockets of a packet, in which the
	// other end's port is 0.
	rolePorts   map[socketPair]Hop
	connections map[socketPair]connection
}

type socketPair struct{ from, to Socket }

// connection is one that was made to a node's TCP port.
type connection struct {
	first uint32 // the sequence number of its first byte
	hop   Hop
}

// NewClassifier returns the classifier of m's hops, for the ports that each host has bound.
func NewClassifier(m *Meter, topology *network.Topology, ports map[string]testbed.Ports) *Classifier {
	c := &Classifier{meter: m, nodes: map[int]testbed.Ports{}, rolePorts: map[socketPair]Hop{}, connections: map[socketPair]connection{}}
	for name, bound := range ports {
		if host, ok := topology.Index(name); ok {
			c.nodes[host] = bound
		}
	}
	for id, h := range m.hops {
		if h == nil || h.copies != nil {
			continue
		}
		if port := c.nodes[h.toHost].OfRoles[h.to]; port != 0 {
			c.rolePorts[socketPair{Socket{h.fromHost, 0}, Socket{h.toHost, port}}] = Hop(id)
		}
		if port := c.nodes[h.fromHost].OfRoles[h.from]; port != 0 {
			c.rolePorts[socketPair{Socket{h.fromHost, port}, Socket{h.toHost, 0}}] = Hop(id)
		}
	}
	return c
}

// UDP returns the hop of a datagram. For a multicast one, to does not matter.
func (c *Classifier) UDP(from, to Socket, payload []byte) Hop {
	if from.Port != c.nodes[from.Host].UDP {
		return c.byRolePort(from, to)
	}
	if len(payload) < protocols.SealOverhead {
		return None
	}
	return c.meter.Between(protocols.SealedMembers(payload))
}

// TCP returns the hop of a segment. On a node's port, the hop is known from the
// connection's first data on.
func (c *Classifier) TCP(from, to Socket, sequence uint32, syn bool, payload []byte) Hop {
	if from.Port == c.nodes[from.Host].TCP {
		return None // data goes towards that port
	}
	if to.Port != c.nodes[to.Host].TCP {
		return c.byRolePort(from, to)
	}
	key := socketPair{from, to}
	conn, known := c.connections[key]
	switch {
	case syn:
		conn = connection{first: sequence + 1}
		c.connections[key] = conn
	case known && sequence == conn.first && len(payload) >= tcp.RequestHeader:
		conn.hop = c.meter.Between(tcp.RequestMembers(payload))
		c.connections[key] = conn
	}
	return conn.hop
}

func (c *Classifier) byRolePort(from, to Socket) Hop {
	if id := c.rolePorts[socketPair{Socket{Host: from.Host}, to}]; id != None {
		return id
	}
	return c.rolePorts[socketPair{from, Socket{Host: to.Host}}]
}
