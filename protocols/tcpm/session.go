// Package tcpm is TCP-M (Ghosh and Varghese, Congestion Control in Multicast
// Transport Protocols, 1998): one TCP sender whose data goes to many receivers,
// and whose acknowledgements are fused on their way back.
//
// [Family] offers it as a flow protocol. To move real data, add a [Tree] to a plan
// with [Tree.Add], and run it with [NewSource] and [NewNode].
//
// This package is not meant for use by other modules. It is public because the node and
// ticplab push use it. Run ticplab push, or look up tcp-m with package catalog, instead.
package tcpm

import (
	"io"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// Session is what all members of a connection agree on.
type Session struct {
	TCP engine.Config `json:"tcp"`
	// Interval is the paper's RCVR_TMOUT, and also its JOIN_TMOUT and PATH_TMOUT.
	Interval time.Duration `json:"interval"`
	// DeadAfter is its TCP-M_TMOUT, and also how long a step of the set-up is tried.
	DeadAfter time.Duration `json:"dead_after"`
	// LocalRepair is the extension that section 5.5 names: each relay repairs
	// its children's losses from its own copy, under a window for each child.
	// It needs a relay tree.
	LocalRepair bool `json:"local_repair,omitempty"`
}

// The timers and the TCP of [FileSession].
const (
	// minFileInterval is short, because a lost message of the set-up costs one interval.
	minFileInterval = 200 * time.Millisecond
	// intervalPerReceiver limits the source to a thousand REVERSE_PATH messages a second.
	intervalPerReceiver = time.Millisecond
	// A receiver is given up after deadAfterIntervals and minFileDeadAfter, so that
	// a few lost messages or a short stall do not end it.
	deadAfterIntervals = 10
	minFileDeadAfter   = 5 * time.Second

	// Linux's first flight in segments, and its least timeout.
	fileInitialWindow = 10
	fileMinRTO        = 200 * time.Millisecond
	// fileWindow is in bytes. It fills 1 Gb/s at a round trip of 130 ms.
	fileWindow = 16 << 20
)

// FileSession returns the session that suits a file for so many receivers: local
// repair, with a TCP like that of Linux on each hop.
func FileSession(receivers int) Session {
	interval := max(minFileInterval, time.Duration(receivers)*intervalPerReceiver)
	return Session{Interval: interval, DeadAfter: max(minFileDeadAfter, deadAfterIntervals*interval), LocalRepair: true, TCP: engine.Config{
		Recovery: engine.RACKRecovery, Control: engine.CubicControl, Timing: engine.LinuxTiming, Acking: engine.AckLinux,
		SegmentSize:   protocols.DefaultDatagram - protocols.SealOverhead - engine.MaxDataHeader,
		InitialWindow: fileInitialWindow, MinRTO: fileMinRTO, Window: fileWindow,
	}}
}

// MemberConfig is one member's position and roles in a connection's tree.
type MemberConfig struct {
	Session
	Self   protocols.Member `json:"self"`
	Source protocols.Member `json:"source"`
	Parent protocols.Member `json:"parent"`
	// Down is where data is sent on to: a multicast group, or children.
	Down     []protocols.Member `json:"down,omitempty"`
	Fuses    bool               `json:"fuses,omitempty"`
	Receives bool               `json:"receives,omitempty"`
	// Receivers are known to the source alone.
	Receivers []protocols.Member `json:"receivers,omitempty"`
}

// Store holds a receiver's copy. What has been written can be read at any time.
type Store interface {
	io.WriterAt
	io.ReaderAt
	// Commit is called once all is written, and again until the copy is safe or
	// has failed. It must not block.
	Commit() (safe bool, err error)
}
