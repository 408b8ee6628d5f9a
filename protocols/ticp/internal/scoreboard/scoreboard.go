// Package scoreboard is the state that all of TICP's collectors share: what
// each source has delivered, what is still to be asked of it, and what became
// of each request.
package scoreboard

import (
	"errors"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// Sink is where data goes. Package ticp documents it.
type Sink interface {
	WriteAt(source protocols.Member, data []byte, offset int64) error
	Finish(source protocols.Member, size int64) error
	Fail(source protocols.Member, cause error)
}

// The causes that a Sink is told, and the one that it can tell.
var (
	ErrSilent         = errors.New("the source does not answer")
	ErrLimit          = errors.New("the session reached its time limit")
	ErrCorrupt        = errors.New("the data failed verification")
	errConflictingEnd = errors.New("the source sent conflicting sizes for its data")
)

type flags uint8

const (
	final           flags = 1 << iota // ready is the number of the last packet
	closed                            // whole or missing
	missing                           // given up
	proxy                             // its packets are others' reports
	sentPersistence                   // has sent a persistence packet
	paused                            // no packet beyond ready is to be requested for now
)

// source is kept small, since there may be millions.
type source struct {
	silentSince, closedAt time.Duration
	member                protocols.Member
	received              uint32 // all packets up to this one have arrived
	requested             uint32 // LAST_SENT_REQUEST
	ready                 uint32
	firstLost, lastLost   int32
	shortfall             uint16 // of the last packet, in bytes
	tries                 uint16
	flags                 flags
}

// Scoreboard holds the state of all sources, which it knows by their index.
type Scoreboard struct {
	sink       Sink
	packetSize int
	sources    []source
	base       protocols.Member
	indexes    []int32           // by member, less base
	outOfOrder map[uint64]uint64 // a bit for each packet received beyond a gap
	lost       []lostPacket
	freeLost   int32

	open             int
	packets, corrupt int64
	lastClose        time.Duration
}

// New returns the scoreboard of members, which must differ.
func New(members []protocols.Member, packetSize int, sink Sink) *Scoreboard {
	b := &Scoreboard{
		sink: sink, packetSize: packetSize, sources: make([]source, len(members)), open: len(members),
		outOfOrder: map[uint64]uint64{}, lost: make([]lostPacket, 1),
	}
	if len(members) > 0 {
		b.base = slices.Min(members)
		b.indexes = slices.Repeat([]int32{-1}, int(slices.Max(members)-b.base)+1)
	}
	for i, member := range members {
		b.sources[i].member = member
		b.indexes[member-b.base] = int32(i)
	}
	return b
}

// MarkProxy says that i is a proxy. Its packets do not go to the sink, and
// the session does not wait for it.
func (b *Scoreboard) MarkProxy(i int) {
	b.sources[i].flags |= proxy
	b.open--
}

// Index returns the index of member, or -1.
func (b *Scoreboard) Index(member protocols.Member) int {
	if at := uint(member - b.base); at < uint(len(b.indexes)) {
		return int(b.indexes[at])
	}
	return -1
}

// Member returns the member with index i.
func (b *Scoreboard) Member(i int) protocols.Member { return b.sources[i].member }

// Closed reports whether i is whole or missing.
func (b *Scoreboard) Closed(i int) bool { return b.sources[i].flags&closed != 0 }

// Done reports whether all sources are closed.
func (b *Scoreboard) Done() bool { return b.open == 0 }

// Received reports whether packet seq of i has arrived.
func (b *Scoreboard) Received(i int, seq uint32) bool {
	return seq <= b.sources[i].received || len(b.outOfOrder) > 0 && b.outOfOrder[outOfOrderKey(i, seq)]>>(seq%64)&1 != 0
}

func outOfOrderKey(i int, seq uint32) uint64 { return uint64(i)<<32 | uint64(seq/64) }

// Verdict classifies a report.
type Verdict int

// A Rejected report counts as lost.
const (
	Rejected  Verdict = iota
	Redundant         // valid, but brings neither new data nor the end
	Fresh
)

// Accept takes a report from source i, and closes i if it is then whole or has failed.
func (b *Scoreboard) Accept(now time.Duration, i int, report *wire.Report) Verdict {
	s := &b.sources[i]
	more := report.More()
	verdict := Redundant
	switch {
	case s.flags&closed != 0:
		return Redundant
	case more == wire.Failure:
		b.GiveUp(now, i, errors.New(string(report.Data)))
		return Fresh
	case s.flags&final != 0 && report.Ready > s.ready, report.Final && report.Ready < s.ready:
		b.GiveUp(now, i, errConflictingEnd)
		return Redundant
	case more <= wire.Follows && !b.Received(i, report.Seq):
		if err := b.store(i, report, more); errors.Is(err, ErrCorrupt) {
			b.corrupt++
			return Rejected
		} else if err != nil {
			b.GiveUp(now, i, err)
			return Redundant
		}
		verdict = Fresh
	}
	s.tries = 0
	s.ready = max(s.ready, report.Ready)
	if report.Final && s.flags&final == 0 {
		s.flags |= final
		verdict = Fresh
	}
	if s.flags&final != 0 && s.received >= s.ready {
		b.finish(now, i)
	}
	return verdict
}

func (b *Scoreboard) store(i int, report *wire.Report, more wire.More) error {
	s := &b.sources[i]
	if s.flags&proxy == 0 {
		shortfall := b.packetSize - len(report.Data)
		if shortfall < 0 || len(report.Data) == 0 || shortfall > 0 && more != wire.Last {
			return ErrCorrupt
		}
		if err := b.sink.WriteAt(s.member, report.Data, int64(report.Seq-1)*int64(b.packetSize)); err != nil {
			return err
		}
		b.packets++
		s.shortfall = max(s.shortfall, uint16(shortfall))
	}
	if report.Seq != s.received+1 {
		b.outOfOrder[outOfOrderKey(i, report.Seq)] |= 1 << (report.Seq % 64)
		return nil
	}
	s.received++
	for ; len(b.outOfOrder) > 0; s.received++ {
		key := outOfOrderKey(i, s.received+1)
		bit := uint64(1) << ((s.received + 1) % 64)
		bitmap := b.outOfOrder[key]
		if bitmap&bit == 0 {
			break
		}
		b.outOfOrder[key] = bitmap &^ bit
		if bitmap == bit {
			delete(b.outOfOrder, key)
		}
	}
	return nil
}

func (b *Scoreboard) finish(now time.Duration, i int) {
	s := &b.sources[i]
	if s.flags&proxy == 0 {
		if err := b.sink.Finish(s.member, int64(s.received)*int64(b.packetSize)-int64(s.shortfall)); err != nil {
			b.GiveUp(now, i, err)
			return
		}
	}
	b.close(now, s)
}

// GiveUp names i missing, unless it is closed.
func (b *Scoreboard) GiveUp(now time.Duration, i int, cause error) {
	s := &b.sources[i]
	if s.flags&closed != 0 {
		return
	}
	b.close(now, s)
	if s.flags&proxy == 0 {
		s.flags |= missing
		b.sink.Fail(s.member, cause)
	}
}

func (b *Scoreboard) close(now time.Duration, s *source) {
	s.flags |= closed
	s.closedAt = now
	for s.firstLost != 0 {
		b.dropLost(s)
	}
	if s.flags&proxy == 0 {
		b.open--
		b.lastClose = now
	}
}

// Stop names all open sources missing.
func (b *Scoreboard) Stop(now time.Duration) {
	for i := range b.sources {
		b.GiveUp(now, i, ErrLimit)
	}
}

// Report returns the result of a session that began at start. Sources that
// are still open count as missing.
func (b *Scoreboard) Report(start time.Duration) protocols.Report {
	collection := &protocols.Collection{Duration: max(b.lastClose-start, 0), Packets: b.packets}
	for i := range b.sources {
		switch s := &b.sources[i]; {
		case s.flags&proxy != 0:
		case s.flags&(closed|missing) == closed:
			collection.Completions.Add(s.member, s.closedAt-start)
		default:
			collection.Missing = append(collection.Missing, s.member)
		}
	}
	slices.Sort(collection.Missing)
	report := protocols.Report{Collection: collection}
	if b.corrupt > 0 {
		report.Counters = map[string]int64{"corrupt_packets": b.corrupt}
		report.Warnings = []string{"some data packets failed verification, and were treated as lost"}
	}
	return report
}
