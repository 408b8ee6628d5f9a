package engine

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

const (
	ms      = time.Millisecond
	size    = 1000
	oneWay  = 50 * ms
	oneTrip = 2 * oneWay
)

type fataler interface {
	Fatalf(format string, args ...any)
}

func variant(name string) Config {
	config, _ := Variant(name, size)
	return config
}

func linux() Config {
	config := variant("cubic")
	config.Timing = LinuxTiming
	config.Acking = AckLinux
	config.InitialWindow = 10
	return config
}

type sentSegment struct {
	at      time.Duration
	end     int // that sent it
	segment Segment
}

// path joins a dialling end 0 and a listening end 1.
type path struct {
	t    fataler
	ends [2]*Conn
	now  time.Duration
	// delays gives the time that each copy of a segment takes, none for a loss.
	delays func(sentSegment) []time.Duration
	fresh  func(end int, data Data)
	marks  func(Data) bool
	flying []sentSegment
	log    []sentSegment
	// unlogged spares a long test the cost of a log that it does not read.
	unlogged bool
}

func newPath(t fataler, config Config) *path {
	return &path{t: t, ends: [2]*Conn{Dial(config), Listen(config)}, delays: losing()}
}

// losing loses the given data segments of end 0, once for each mention.
func losing(segments ...int64) func(sentSegment) []time.Duration {
	return func(p sentSegment) []time.Duration {
		if i := slices.Index(segments, p.segment.Data.Offset/size); i >= 0 && p.carriesData() {
			segments = slices.Delete(segments, i, i+1)
			return nil
		}
		return []time.Duration{oneWay}
	}
}

func (p sentSegment) carriesData() bool {
	return p.end == 0 && p.segment.Flags&(HasData|Syn) == HasData
}

func (p *path) flush(end int) {
	for {
		sent := sentSegment{at: p.now, end: end}
		if !p.ends[end].Next(p.now, &sent.segment) {
			break
		}
		if !p.unlogged {
			p.log = append(p.log, sent)
		}
		for _, delay := range p.delays(sent) {
			sent.at = p.now + delay
			i := len(p.flying)
			for i > 0 && p.flying[i-1].at > sent.at {
				i--
			}
			p.flying = slices.Insert(p.flying, i, sent)
		}
	}
	p.check(&p.ends[end].Out.board)
}

func (p *path) check(b *scoreboard) {
	var counts [3]int
	for i := b.head; i < b.tail; i++ {
		counts[b.at(i).state]++
	}
	if counts[lost] != b.lost || counts[sacked] != b.sacked {
		p.t.Fatalf("the scoreboard counts %d lost and %d sacked, but holds %v", b.lost, b.sacked, counts)
	}
}

func (p *path) runUntil(done func() bool) {
	p.flush(0)
	p.flush(1)
	for step := 0; !done(); step++ {
		next := min(p.ends[0].NextWake(), p.ends[1].NextWake())
		switch {
		case step == 1_000_000 || next == never && len(p.flying) == 0:
			p.t.Fatalf("stuck at %v after %d steps", p.now, step)
		case len(p.flying) > 0 && p.flying[0].at <= next:
			p.deliver()
		default:
			p.now = max(p.now, next)
			for end, conn := range p.ends {
				conn.Wake(p.now)
				p.flush(end)
				if conn.NextWake() <= p.now {
					p.t.Fatalf("end %d spins at %v", end, p.now)
				}
			}
		}
	}
}

func (p *path) deliver() {
	arrived := p.flying[0]
	p.now = arrived.at
	p.flying = p.flying[1:]
	var segment Segment
	if _, ok := segment.Parse(arrived.segment.Append(nil)); !ok {
		p.t.Fatalf("%+v cannot be read", arrived)
	}
	segment.ECN = arrived.segment.ECN
	if p.marks != nil && segment.ECN == protocols.ECT0 && p.marks(segment.Data) {
		segment.ECN = protocols.CE
	}
	to := 1 - arrived.end
	if p.ends[to].Receive(p.now, &segment) && p.fresh != nil {
		p.fresh(to, segment.Data)
	}
	p.flush(to)
}

// transfer sends segments from end 0, and returns that end's sender.
func (p *path) transfer(segments int64) *Sender {
	out := &p.ends[0].Out
	out.Write(segments * size)
	out.Close()
	p.runUntil(out.Done)
	return out
}

// sendings returns when a data segment was sent.
func (p *path) sendings(segment int64) (times []time.Duration) {
	for _, sent := range p.log {
		if sent.carriesData() && sent.segment.Data.Offset == segment*size {
			times = append(times, sent.at)
		}
	}
	return times
}
