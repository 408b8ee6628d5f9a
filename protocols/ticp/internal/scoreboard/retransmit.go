package scoreboard

import (
	"math"
	"time"
)

// lostPacket is a link in a source's queue of numbers to ask again. Index 0 is none.
type lostPacket struct {
	seq  uint32
	next int32
}

// Unlimited lets [Scoreboard.Next] request ahead as far as the window goes.
const Unlimited = math.MaxInt32

// Next returns the packet to ask of i now, or 0: a lost one, else a new one at
// most lookahead beyond those that i is known to have. A source that has sent a
// persistence packet is asked only one ahead, and none while it is paused.
func (b *Scoreboard) Next(i int, lookahead uint32) uint32 {
	s := &b.sources[i]
	if s.flags&closed != 0 {
		return 0
	}
	for s.firstLost != 0 {
		seq := b.lost[s.firstLost].seq
		b.dropLost(s)
		if seq <= s.requested && b.ShouldRequest(i, seq) {
			return seq
		}
	}
	switch {
	case s.flags&(final|paused) != 0:
		lookahead = 0
	case s.flags&sentPersistence != 0:
		lookahead = 1
	}
	for uint64(s.requested) < min(uint64(s.ready)+uint64(lookahead), math.MaxUint32) {
		s.requested++
		if !b.Received(i, s.requested) {
			return s.requested
		}
	}
	return 0
}

// ShouldRequest reports whether packet seq of i has not arrived, and may exist.
func (b *Scoreboard) ShouldRequest(i int, seq uint32) bool {
	s := &b.sources[i]
	return s.flags&closed == 0 && (s.flags&final == 0 || seq <= s.ready) && !b.Received(i, seq)
}

// Lost queues packet seq of i to be asked again.
func (b *Scoreboard) Lost(i int, seq uint32) {
	if !b.ShouldRequest(i, seq) {
		return
	}
	at := b.freeLost
	if at == 0 {
		at = int32(len(b.lost))
		b.lost = append(b.lost, lostPacket{})
	}
	b.freeLost = b.lost[at].next
	b.lost[at] = lostPacket{seq: seq}
	s := &b.sources[i]
	switch {
	case s.firstLost == 0:
		s.firstLost = at
		s.lastLost = at
	case seq == s.received+1: // its tries decide whether the source is alive
		b.lost[at].next = s.firstLost
		s.firstLost = at
	default:
		b.lost[s.lastLost].next = at
		s.lastLost = at
	}
}

func (b *Scoreboard) dropLost(s *source) {
	at := s.firstLost
	s.firstLost = b.lost[at].next
	b.lost[at].next = b.freeLost
	b.freeLost = at
}

// Postpone takes back the request for seq, which a persistence packet has
// answered. If it returns true, i is paused until the caller calls Resume.
func (b *Scoreboard) Postpone(i int, seq uint32) bool {
	s := &b.sources[i]
	if seq <= s.ready || s.flags&(final|closed) != 0 { // overtaken by a later report
		b.Lost(i, seq)
		return false
	}
	newlyPaused := s.flags&paused == 0
	s.requested = min(s.requested, seq-1)
	s.flags |= sentPersistence | paused
	return newlyPaused
}

// Resume ends the pause of i.
func (b *Scoreboard) Resume(i int) { b.sources[i].flags &^= paused }

// RetryLimit says when a silent source is given up: once both are used up.
type RetryLimit struct {
	Tries int           `json:"tries"`
	Time  time.Duration `json:"time"`
}

// CountTimeout counts an unanswered request as a try of its source, and gives
// the source up at limit. Only requests for the source's next expected packet
// count, so that one burst of losses is one try.
func (b *Scoreboard) CountTimeout(now time.Duration, request *Request, limit RetryLimit) {
	i := int(request.Source)
	s := &b.sources[i]
	if request.Seq != s.received+1 {
		return
	}
	if s.tries == 0 {
		s.silentSince = request.Sent
	}
	s.tries = min(s.tries, math.MaxUint16-1) + 1
	if int(s.tries) >= limit.Tries && now-s.silentSince >= limit.Time {
		b.GiveUp(now, i, ErrSilent)
	}
}

// Tries returns how many tries of i in a row have gone unanswered.
func (b *Scoreboard) Tries(i int) int { return int(b.sources[i].tries) }

// Ready returns how many packets i is known to have.
func (b *Scoreboard) Ready(i int) uint32 { return b.sources[i].ready }

// NextExpected returns the first packet of i that has not arrived.
func (b *Scoreboard) NextExpected(i int) uint32 { return b.sources[i].received + 1 }
