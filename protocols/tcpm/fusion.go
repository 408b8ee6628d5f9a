package tcpm

import (
	"math"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

const (
	// maxDuplicates is MAX_DUPLICATE (section 4.3, footnote 2).
	maxDuplicates = 5
	// unopened is the ack-table's entry before a SYN_ACK, which acknowledges 0.
	unopened = -1
)

// fusion makes one acknowledgement of many (Figures 4 and 6).
type fusion struct {
	*children
	lastAcked  int64
	duplicates int
	echo       engine.Stamp

	// The figures go on suppressing for ever if all duplicates that passed were
	// lost. We count afresh after a quiet spell of this length.
	resetAfter time.Duration
	sentAt     time.Duration

	// minNext is the minimum of the table, and atMinimum how many living children
	// are there. It spares most acknowledgements a walk through the table.
	minNext   int64
	atMinimum int
	window    uint32
}

func newFusion(c *children, resetAfter time.Duration) *fusion {
	return &fusion{children: c, lastAcked: unopened, minNext: unopened, resetAfter: resetAfter}
}

// admit takes a REVERSE_PATH that came from member, and reports whether it is
// to be passed on. An open connection takes no new receivers (section 4.2).
func (f *fusion) admit(now time.Duration, member protocols.Member) bool {
	if f.byMember[member] == nil && f.lastAcked == unopened {
		f.add(now, member)
		f.recount()
	}
	return f.refresh(now, member)
}

// register takes a child's acknowledgement. If one is to go upstream, it writes
// that over segment and reports true.
func (f *fusion) register(now time.Duration, from protocols.Member, segment *engine.Segment) bool {
	sender := f.living(from)
	switch {
	case sender == nil || segment.Flags&engine.HasAck == 0:
		return false
	case segment.Ack.Next > sender.next:
		lagged := sender.next == f.minNext
		sender.next = segment.Ack.Next
		sender.window = segment.Ack.Window
		f.duplicates = 0
		f.echo = segment.Ack.Echo
		if lagged {
			f.atMinimum--
			if f.atMinimum == 0 {
				f.recount()
			}
		}
	case now-f.sentAt >= f.resetAfter:
		f.duplicates = 1
	default:
		f.duplicates++
	}
	return f.fuse(now, segment)
}

// wake is register for the death of children, which may free an acknowledgement.
func (f *fusion) wake(now time.Duration, segment *engine.Segment) bool {
	if !f.expire(now) {
		return false
	}
	f.recount()
	f.duplicates = 0
	segment.Flags = 0
	return f.fuse(now, segment)
}

func (f *fusion) recount() {
	f.minNext = unopened
	f.atMinimum = 0
	f.window = math.MaxUint32
	for _, each := range f.list {
		switch {
		case each.dead:
			continue
		case f.atMinimum == 0 || each.next < f.minNext:
			f.minNext = each.next
			f.atMinimum = 1
		case each.next == f.minNext:
			f.atMinimum++
		}
		f.window = min(f.window, each.window)
	}
}

func (f *fusion) fuse(now time.Duration, segment *engine.Segment) bool {
	duplicate := 0 < f.duplicates && f.duplicates <= maxDuplicates
	if f.minNext == unopened || f.minNext <= f.lastAcked && !duplicate {
		return false
	}
	flags := engine.HasAck
	if f.minNext == 0 && (f.lastAcked == unopened || segment.Flags&engine.Syn != 0) {
		flags = synAck
	}
	*segment = engine.Segment{Flags: flags, Ack: engine.Ack{Next: f.minNext, Window: f.window, Echo: f.echo}}
	f.lastAcked = f.minNext
	f.sentAt = now
	return true
}
