// Package engine is TCP without I/O, and without buffers: it tracks the state
// of a stream of bytes, and its user moves the bytes.
//
// A [Sender] says which [Data] to send and takes each [Ack]; a [Receiver] does
// the reverse. A [Conn] joins one of each behind a handshake. Protocols with a
// handshake of their own, or that fuse acknowledgements, use the halves alone.
package engine

import "time"

// Recovery is a method to find and repair losses.
type Recovery int

// The first three need only cumulative acknowledgements.
const (
	RenoRecovery    Recovery = iota // RFC 5681, with RFC 3042's limited transmit
	NewRenoRecovery                 // RFC 6582
	VegasRecovery                   // Brakmo and Peterson (1995)
	SACKRecovery                    // RFC 6675
	RACKRecovery                    // RFC 8985, with RFC 6937's reduction and the undoing of spurious ones
)

func (r Recovery) selective() bool { return r >= SACKRecovery }

// Control is a congestion control algorithm.
type Control int

// The algorithms.
const (
	RenoControl  Control = iota // RFC 5681
	CubicControl                // RFC 9438, with HyStart
	VegasControl                // Brakmo and Peterson (1995)
	// NoControl leaves the rate to the user, who calls Next when it may send.
	NoControl
	// BBRControl is version 1 of BBR, which paces. It needs RACKRecovery.
	BBRControl
)

// Timing is a set of rules for the retransmission timers.
type Timing int

const (
	// StandardTiming is RFC 6298, with MinRTO as the floor of the timeout.
	StandardTiming Timing = iota
	// LinuxTiming has MinRTO as the floor of what the timeout adds to the round
	// trip, and retransmits the first few SYNs without backing off.
	LinuxTiming
)

// Acking says when a receiver acknowledges data that came in order.
type Acking int

// The acknowledgement policies.
const (
	AckEach    Acking = iota
	AckDelayed        // every second segment, or after a while (RFC 5681, section 4.2)
	AckLinux          // each of the first segments, then as AckDelayed
)

// Config sets up both ends of a stream. All its numbers but Seed must be positive.
type Config struct {
	Recovery Recovery
	Control  Control
	Timing   Timing
	Acking   Acking
	// ECN has a [Conn] offer and accept explicit congestion notification.
	ECN bool `json:",omitempty"`
	// SegmentSize is the most bytes of data in a segment, up to 65535.
	SegmentSize int
	// InitialWindow is in segments.
	InitialWindow int
	MinRTO        time.Duration
	// Window is the most bytes that may be unacknowledged, below 4 GiB.
	Window int64
	// Seed draws the phases at which BBR starts to probe.
	Seed uint64 `json:",omitempty"`
}

// Variants are the names that [Variant] knows.
func Variants() []string { return []string{"reno", "newreno", "sack", "cubic", "vegas", "bbr"} }

// TCP as ns-2 studies usually set it up.
const (
	DefaultInitialWindow = 2 // segments
	DefaultMinRTO        = 200 * time.Millisecond
	DefaultWindow        = 64 << 20 // bytes, so many that the window is no limit
)

// Variant returns the TCP of that name with the defaults, and without delayed acknowledgements.
func Variant(name string, segmentSize int) (Config, bool) {
	config := Config{SegmentSize: segmentSize, InitialWindow: DefaultInitialWindow, MinRTO: DefaultMinRTO, Window: DefaultWindow}
	switch name {
	case "reno":
	case "newreno":
		config.Recovery = NewRenoRecovery
	case "sack":
		config.Recovery = SACKRecovery
	case "cubic":
		config.Recovery = RACKRecovery
		config.Control = CubicControl
	case "vegas":
		config.Recovery = VegasRecovery
		config.Control = VegasControl
	case "bbr":
		config.Recovery = RACKRecovery
		config.Control = BBRControl
	default:
		return Config{}, false
	}
	return config, true
}
