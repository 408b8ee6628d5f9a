package tcpm

import (
	"cmp"
	"io"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// stallFactor times DeadAfter is how long a child may take no data although it
// is heard, as on a path that passes only small packets.
const stallFactor = 6

// childStream is the stream to one child.
type childStream struct {
	*stream
	// movedAt is when the child last took data, or lacked none.
	movedAt time.Duration
}

// repair replaces fusion under [Session.LocalRepair]. A child's
// acknowledgements end here, so its losses slow nobody but those below it.
type repair struct {
	*children
	self    protocols.Member
	config  engine.Config
	content io.ReaderAt
	// held is how much of content has come without a gap, and whole says that it is all.
	held  int64
	whole bool
	err   error
}

// admit takes a REVERSE_PATH that came from member, and reports whether it is
// to be passed on. No child is too late, since all data is kept.
func (r *repair) admit(now time.Duration, member protocols.Member, out protocols.Sender) bool {
	if r.byMember[member] == nil {
		added := r.add(now, member)
		added.sender = &childStream{stream: newStream(r.config, r.content), movedAt: now}
		r.flush(now, added, out)
	}
	if known := r.living(member); known != nil && known.sender.lags() && now-known.sender.movedAt > stallFactor*r.deadAfter {
		known.dead = true
	}
	return r.refresh(now, member)
}

func (f *childStream) lags() bool { return !f.conn.Open() || f.conn.Out.Acknowledged() < f.written }

// offer passes on what has come from upstream.
func (r *repair) offer(now time.Duration, held int64, whole bool, out protocols.Sender) {
	r.held = held
	r.whole = whole
	for _, each := range r.list {
		if !each.dead {
			r.flush(now, each, out)
		}
	}
}

func (r *repair) register(now time.Duration, from protocols.Member, segment *engine.Segment, out protocols.Sender) {
	sender := r.living(from)
	if sender == nil {
		return
	}
	conn := sender.sender.conn
	before := conn.Out.Acknowledged()
	conn.Receive(now, segment)
	if conn.Out.Acknowledged() > before {
		sender.sender.movedAt = now
	}
	r.flush(now, sender, out)
}

func (r *repair) wake(now time.Duration, out protocols.Sender) {
	r.expire(now)
	for _, each := range r.list {
		if !each.dead {
			each.sender.conn.Wake(now)
			r.flush(now, each, out)
		}
	}
}

func (r *repair) nextWake() time.Duration {
	next := r.checkAt
	for _, each := range r.list {
		if !each.dead {
			next = min(next, each.sender.conn.NextWake())
		}
	}
	return next
}

func (r *repair) flush(now time.Duration, to *child, out protocols.Sender) {
	if !to.sender.lags() {
		to.sender.movedAt = now
	}
	to.sender.offer(r.held, r.whole)
	for {
		packet, ok, err := to.sender.next(now)
		if !ok {
			r.err = cmp.Or(r.err, err)
			return
		}
		packet.From = r.self
		packet.To = to.member
		out.Send(packet)
	}
}
