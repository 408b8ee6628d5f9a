// Package engine is TCP without I/O, and without buffers: it keeps the books
// of a stream of bytes, and its user moves the bytes.
//
// A [Sender] says which [Data] to send and takes each [Ack]; a [Receiver] does
// the reverse. A [Conn] joins one of each behind a handshake. Protocols with a
// handshake of their own, or that fuse acknowledgements, use the halves alone.
package engine

import "time"

// Recovery is a way to find and repair losses.
type Recovery int

// The first three need only cumulative acknowledgements.
const (
	RenoRecovery    Recovery = iota // RFC 5681, with RFC 3042's limited transmit
	NewRenoRecovery                 // RFC 6582
	VegasRecovery                   // Brakmo and Peterson (1995)
	SACKRecovery                    // RFC 6675
	RACKRecovery                    // RFC 8985, with RFC 6937's reduction and the undoing of needless ones
)

func (r Recovery) selective() bool { return r >= SACKRecovery }

// Control is a law for the congestion window.
type Control int

// The laws.
const (
	RenoControl  Control = iota // RFC 5681
	CubicControl                // RFC 9438, with HyStart
	VegasControl                // Brakmo and Peterson (1995)
	// NoControl leaves the rate to the user, who calls Next when it may send.
	NoControl
)

// Timing is a set of rules for the retransmission timers.
type Timing int

const (
	// StandardTiming is RFC 6298, with MinRTO as the floor of the timeout.
	StandardTiming Timing = iota
	// LinuxTiming has MinRTO as the floor of what the timeout adds to the round
	// trip, and repeats the first few SYNs without backing off.
	LinuxTiming
)

// Acking says when a receiver acknowledges data that came in order.
type Acking int

// The ways to acknowledge.
const (
	AckEach    Acking = iota
	AckDelayed        // every second segment, or after a while (RFC 5681, section 4.2)
	AckLinux          // each of the first segments, then as AckDelayed
)

// Config sets up both ends of a stream. All its numbers must be positive.
type Config struct {
	Recovery Recovery
	Control  Control
	Timing   Timing
	Acking   Acking
	// SegmentSize is the most bytes of data in a segment, up to 65535.
	SegmentSize int
	// InitialWindow is in segments.
	InitialWindow int
	MinRTO        time.Duration
	// Window is the most bytes that may be unacknowledged, below 4 GiB.
	Window int64
}

// Variants are the names that [Variant] knows.
func Variants() []string { return []string{"reno", "newreno", "sack", "cubic", "vegas"} }

// Variant returns the TCP of that name as ns-2 studies usually set it up: a
// first flight of 2 segments, a timeout of at least 200 ms, no delayed
// acknowledgements, and a window that is no limit.
func Variant(name string, segmentSize int) (Config, bool) {
	config := Config{SegmentSize: segmentSize, InitialWindow: 2, MinRTO: 200 * time.Millisecond, Window: 64 << 20}
	switch name {
	case "reno":
	case "newreno":
		config.Recovery = NewRenoRecovery
	case "sack":
		config.Recovery = SACKRecovery
	case "cubic":
		config.Recovery, config.Control = RACKRecovery, CubicControl
	case "vegas":
		config.Recovery, config.Control = VegasRecovery, VegasControl
	default:
		return Config{}, false
	}
	return config, true
}
