package pathmtu

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// From RFC 8899, sections 5.1.1 and 5.1.2.
const (
	maxProbes  = 3
	probeTimer = time.Second // the least that it allows
	raiseTimer = 600 * time.Second
)

// What IP and UDP take of an MTU. A machine does not know which IP version carries it.
const (
	overIPv4 = protocols.IPHeader + protocols.UDPHeader
	overIPv6 = protocols.IPv6Header + protocols.UDPHeader
)

// MaxDatagram is the largest UDP payload that is tried.
const MaxDatagram = 9000 - overIPv4

// sizes are the UDP payloads that are tried in turn (section 5.3.2). The first is
// BASE_PLPMTU, and the others fill the MTUs of common tunnels, clouds and Ethernet.
var sizes = [...]int{
	protocols.DefaultDatagram, 1400 - overIPv6, 1420 - overIPv4, 1450 - overIPv4,
	1500 - overIPv6, 1500 - overIPv4, 4000 - overIPv6, 8896 - overIPv6, 9000 - overIPv6, MaxDatagram,
}

// blackHoleRetransmissions packets that are requested again, with no datagram of full size
// between them, mark a black hole (section 4.3). They are maxProbes runs of 64.
const blackHoleRetransmissions = maxProbes * 64

// search finds the largest datagram that one path carries. The zero value is at the base size.
type search struct {
	confirmed int // an index of sizes
	probes    int // for the next size, so far unanswered
	nextProbe time.Duration

	// retransmissions counts the packets requested again since a datagram of full size came.
	retransmissions int
	// pause follows the next black hole. It grows while probes pass and data does not.
	pause time.Duration
}

// size returns the largest UDP payload that is known to pass.
func (s *search) size() int { return sizes[s.confirmed] }

// probe returns the size of the probe that is due, or 0.
func (s *search) probe(now time.Duration) int {
	if now < s.nextProbe || s.confirmed == len(sizes)-1 {
		return 0
	}
	s.probes++
	s.nextProbe = now + probeTimer
	if s.probes == maxProbes {
		s.probes = 0
		s.nextProbe = now + raiseTimer
	}
	return sizes[s.confirmed+1]
}

// onProbe takes a probe that has arrived.
func (s *search) onProbe(now time.Duration, size int) {
	if s.confirmed < len(sizes)-1 && size == sizes[s.confirmed+1] {
		s.confirmed++
		s.probes = 0
		s.nextProbe = now
	}
}

// onFullSize notes that data still passes at the confirmed size.
func (s *search) onFullSize() {
	s.retransmissions = 0
	s.pause = 0
}

// onRetransmission notes that a packet is requested again. A burst of congestion losses may pass for a
// black hole, which costs only the few round trips of a new search.
func (s *search) onRetransmission(now time.Duration) {
	if s.confirmed == 0 {
		return
	}
	s.retransmissions++
	if s.retransmissions == blackHoleRetransmissions {
		*s = search{nextProbe: now + s.pause, pause: min(max(2*s.pause, probeTimer), raiseTimer)}
	}
}
