// Package protocols is the interface between transport protocols and their
// drivers. A protocol owns no socket, clock, goroutine or global randomness: it
// describes a trial as a [Plan] of roles, and runs each role as a [Machine].
// The node drives machines from sockets, the simulator from its event queue.
//
// Machines see plain packets between numbered members. Addresses, keys,
// authentication and replay protection belong to the driver.
//
// This package is meant for use by other modules.
package protocols

import (
	"math"
	"time"
)

// Never is the wake-up time of a machine that waits only for packets.
const Never time.Duration = math.MaxInt64

// Sizes in bytes of what drivers add to a packet.
const (
	IPHeader     = 20 // IPv4, without options
	IPv6Header   = 40
	UDPHeader    = 8
	SealOverhead = 28 // members, counter, address tokens and the AEAD tag

	// DatagramOverhead is what a packet gains on the wire.
	DatagramOverhead = IPHeader + UDPHeader + SealOverhead
	// DefaultDatagram is the UDP payload that crosses any sane path whole.
	DefaultDatagram = 1200
	// MTU is the largest IP packet of the lab and the simulator.
	MTU = 1500
)

// Packet is one datagram between members.
type Packet struct {
	From, To Member
	// Body is valid only during the call that it is passed to.
	Body []byte
	// Padding counts further bytes whose content does not matter. They count
	// on the wire, but the simulator need not copy them. A driver
	// may deliver them as zeros at the end of Body, so a protocol that pads
	// must find the end of its own fields without relying on len(Body).
	Padding int
	// ECN is ECT0 on a packet that the network may mark instead of dropping it.
	// A marked packet arrives with CE. It is not authenticated.
	ECN ECN
}

// ECN is the field of that name in a packet's IP header (RFC 3168, section 5).
type ECN uint8

// The codepoints.
const (
	NotECT ECN = iota
	ECT1
	ECT0
	CE
)

// Size returns the bytes of p, padding included and the driver's headers not.
func (p Packet) Size() int { return len(p.Body) + p.Padding }

// Sender takes the packets of a machine. Send copies what it needs, never
// blocks, never calls back into the machine, and may lose the packet.
type Sender interface {
	Send(Packet)
}

// Machine runs one role of a plan.
//
// Time is counted from the role's start on its own host; hosts' clocks do not
// agree. The driver first calls Wake at time 0. After that it calls Receive
// for each packet, and Wake at or after NextWake, which it asks for again
// after every call. Time never goes back, and an early Wake is harmless.
// Driving goes on after Done, until the whole trial ends. Report comes last.
type Machine interface {
	Receive(now time.Duration, packet Packet, out Sender)
	Wake(now time.Duration, out Sender)
	// NextWake must be cheap, and after Wake(now) it must lie after now.
	NextWake() time.Duration
	// Done matters only for an awaited role, which must reach it in bounded
	// time whatever the network does.
	Done() bool
	Report() Report
}

// Reactive completes a Machine that only answers packets.
type Reactive struct{}

// Wake does nothing.
func (Reactive) Wake(time.Duration, Sender) {}

// NextWake returns Never.
func (Reactive) NextWake() time.Duration { return Never }

// Done returns false.
func (Reactive) Done() bool { return false }

// Report returns an empty report.
func (Reactive) Report() Report { return Report{} }
