package transfer

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
)

const (
	// probeGap paces probes at about 10 Mb/s, since the uplink may be thin.
	probeGap = time.Millisecond
	// The probing ends after probeSweeps sweeps that bring no new answer, each at
	// least minSweep long. Together they outlast the round trip of a satellite
	// link, and all fail by chance once in 25,000 times at 30% loss each way.
	probeSweeps = 15
	minSweep    = 100 * time.Millisecond
)

var probeBody = []byte{1}

// Prober is member 0, and finds which of the members 1 to n receive datagrams of
// full size. They run an [Echo].
type Prober struct {
	answered []bool
	missing  int
	next     int // index of the next member to probe
	// idleSweeps have begun since the last new answer.
	idleSweeps      int
	wake, nextSweep time.Duration
}

// NewProber returns the prober of n members.
func NewProber(n int) *Prober { return &Prober{answered: make([]bool, n), missing: n, next: n} }

// Answered reports whether member i+1 has answered.
func (p *Prober) Answered(i int) bool { return p.answered[i] }

// Receive implements [protocols.Machine].
func (p *Prober) Receive(_ time.Duration, packet protocols.Packet, _ protocols.Sender) {
	if i := int(packet.From) - 1; i >= 0 && i < len(p.answered) && !p.answered[i] && !p.Done() {
		p.answered[i] = true
		p.missing--
		p.idleSweeps = 0
	}
}

// Wake implements [protocols.Machine].
func (p *Prober) Wake(now time.Duration, out protocols.Sender) {
	if now < p.wake {
		return
	}
	if p.next == len(p.answered) {
		p.next = 0
		p.idleSweeps++
		p.nextSweep = now + minSweep
	}
	for p.next < len(p.answered) && p.answered[p.next] {
		p.next++
	}
	if p.next < len(p.answered) && !p.Done() {
		padding := protocols.DefaultDatagram - protocols.SealOverhead - len(probeBody)
		out.Send(protocols.Packet{To: protocols.Member(p.next + 1), Body: probeBody, Padding: padding})
		p.next++
	}
	p.wake = now + probeGap
	if p.next == len(p.answered) {
		p.wake = max(p.wake, p.nextSweep)
	}
}

// NextWake implements [protocols.Machine].
func (p *Prober) NextWake() time.Duration {
	if p.Done() {
		return protocols.Never
	}
	return p.wake
}

// Done implements [protocols.Machine].
func (p *Prober) Done() bool { return p.missing == 0 || p.idleSweeps > probeSweeps }

// Report implements [protocols.Machine]. What there is to say is in Answered.
func (*Prober) Report() protocols.Report { return protocols.Report{} }

// Echo answers each probe with a small packet, as a receiver acknowledges data.
type Echo struct{ protocols.Reactive }

// Receive implements [protocols.Machine].
func (Echo) Receive(_ time.Duration, packet protocols.Packet, out protocols.Sender) {
	out.Send(protocols.Packet{From: packet.To, To: packet.From, Body: probeBody})
}
