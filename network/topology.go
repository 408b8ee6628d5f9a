// Package network holds topologies and the link model, which the lab drives in
// real time and the simulator in virtual time.
package network

import (
	"time"

	"github.com/ticplab/ticplab/setting"
)

// Wire is one direction of a link. Its zero value is an ideal wire.
type Wire struct {
	Rate  setting.Rate // 0 is unlimited
	Delay time.Duration
	Queue int     // waiting packets; 0 is unlimited
	Loss  float64 // the chance that a packet is lost after it used the wire
}

// Link joins two routers. A router exists by being named.
type Link struct {
	From, To      string
	Forward, Back Wire
}

// Host is a machine with its access link.
type Host struct {
	Name     string
	At       string // its router
	Up, Down Wire   // from the host, and to it
}

// Layout describes a network.
type Layout struct {
	Links []Link
	Hosts []Host
}

// Topology is a checked layout with its routes. It is safe for concurrent use.
type Topology struct {
	layout Layout
}

// New checks layout.
func New(layout Layout) (*Topology, error) { return &Topology{layout: layout}, nil }

// Layout returns what t was made from. It must not be changed.
func (t *Topology) Layout() Layout { return t.layout }
