package engine

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func drawConfig(t *rapid.T) Config {
	config := variant(rapid.SampledFrom(Variants()).Draw(t, "variant"))
	config.Timing = Timing(rapid.IntRange(0, 1).Draw(t, "timing"))
	config.Acking = Acking(rapid.IntRange(0, 2).Draw(t, "acking"))
	config.InitialWindow = rapid.IntRange(1, 20).Draw(t, "initial window")
	config.SegmentSize = rapid.IntRange(20, 100).Draw(t, "segment size")
	config.Window = rapid.SampledFrom([]int64{1 << 20, 1 << 20, 500, 15}).Draw(t, "window")
	if rapid.IntRange(0, 9).Draw(t, "control") == 9 {
		config.Control = NoControl
	}
	return config
}

func TestBothStreamsArriveOnceAndWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := newPath(t, drawConfig(t))
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		loss, duplication := rapid.IntRange(0, 40).Draw(t, "loss"), rapid.IntRange(0, 30).Draw(t, "duplication")
		delay, jitter := rapid.Int64Range(0, 3e8).Draw(t, "delay"), rapid.Int64Range(1, 2e9).Draw(t, "jitter")
		p.delays = func(sentSegment) (delays []time.Duration) {
			for again := true; again; again = random.IntN(100) < duplication {
				if random.IntN(100) >= loss {
					delays = append(delays, time.Duration(delay+random.Int64N(jitter)))
				}
			}
			return delays
		}
		var copies [2][]int
		for end, conn := range p.ends {
			length := 100*rapid.IntRange(0, 200).Draw(t, "hundreds") + rapid.IntRange(0, 99).Draw(t, "bytes")
			copies[1-end] = make([]int, length)
			conn.Out.Write(int64(length))
			conn.Out.Close()
		}
		p.fresh = func(end int, data Data) {
			for i := range data.Length {
				copies[end][int(data.Offset)+i]++
			}
		}
		p.runUntil(func() bool { return p.ends[0].Closed() && p.ends[1].Closed() })
		for end, conn := range p.ends {
			if conn.In.Delivered() != int64(len(copies[end])) || slices.ContainsFunc(copies[end], func(n int) bool { return n != 1 }) {
				t.Fatalf("end %d has %d bytes, with these copies of each: %v", end, conn.In.Delivered(), copies[end])
			}
		}
	})
}

// A peer that sends random segments may stall a connection, but not corrupt its state.
func TestRandomSegmentsKeepTheStateConsistent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config := drawConfig(t)
		p := newPath(t, config)
		p.unlogged = true
		conn := p.ends[0]
		p.delays = func(sentSegment) []time.Duration {
			if conn.Open() { // only the handshake is ever delivered
				return nil
			}
			return []time.Duration{oneWay}
		}
		conn.Out.Write(Endless)
		p.runUntil(conn.Open)
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		for range 500 {
			p.now += time.Duration(random.Int64N(int64(100 * ms)))
			near := func() int64 { return conn.Out.acked + (random.Int64N(12)-1)*int64(config.SegmentSize)/2 }
			conn.Receive(p.now, &Segment{
				Flags: Flags(random.IntN(int(Reset))),
				Data:  Data{Offset: random.Int64N(3000), Length: random.IntN(100), Last: random.IntN(50) == 0, Stamp: Stamp(random.Uint32())},
				Ack: Ack{
					Next: min(near(), near()), Window: uint32(random.IntN(3) * 2000), Echo: Stamp(random.Uint32()), Duplicate: random.IntN(5) == 0,
					BlockCount: random.IntN(MaxBlocks + 1), Blocks: [MaxBlocks]Block{{near(), near()}, {near(), near()}, {near(), near()}},
				},
			})
			conn.Wake(p.now)
			p.flush(0)
			if window := conn.Out.Window(); !(window >= 1) || conn.NextWake() <= p.now {
				t.Fatalf("at %v the window is %v, and the next wake-up at %v", p.now, window, conn.NextWake())
			}
		}
	})
}

func TestSynsBackOff(t *testing.T) {
	for _, c := range []struct {
		config Config
		want   []time.Duration
	}{{variant("reno"), []time.Duration{0, 1, 3, 7, 15, 31, 63, 127}}, {linux(), []time.Duration{0, 1, 2, 3, 4, 5, 7, 11}}} {
		p := newPath(t, c.config)
		var got []time.Duration
		p.delays = func(sent sentSegment) []time.Duration {
			if p.ends[1].state == listening {
				got = append(got, sent.at/time.Second)
				if len(got) < len(c.want) {
					return nil
				}
			}
			return []time.Duration{oneWay}
		}
		p.transfer(2)
		if !slices.Equal(got, c.want) || p.sendings(1)[0]-p.sendings(0)[0] != oneTrip {
			t.Errorf("SYNs at %v s, and data at %v and %v", got, p.sendings(0), p.sendings(1))
		}
	}
}

func TestDelayedAcks(t *testing.T) {
	for acking, want := range map[Acking]int{AckEach: 41, AckDelayed: 21, AckLinux: quickAcks + 13} {
		config := variant("sack")
		config.Acking = acking
		config.InitialWindow = 41
		p := newPath(t, config)
		out := &p.ends[0].Out
		out.Write(41 * size)
		p.runUntil(func() bool { return out.Acknowledged() == 41*size })
		acks := slices.DeleteFunc(p.log, func(sent sentSegment) bool { return sent.segment.Flags != HasAck })
		if len(acks) != want || (p.now == 2*oneTrip+ackDelay) == (acking == AckEach) {
			t.Errorf("policy %d sends %d acknowledgements by %v", acking, len(acks), p.now)
		}
	}
}

func TestNewestBlockComesFirst(t *testing.T) {
	r := NewReceiver(variant("sack"))
	var ack Ack
	for _, offset := range []int64{0, 2, 4, 6, 8, 5} {
		r.Receive(0, Data{Offset: offset, Length: 1})
	}
	if !r.Next(0, &ack) || ack.Next != 1 || !slices.Equal(ack.Blocks[:ack.BlockCount], []Block{{4, 7}, {8, 9}}) {
		t.Errorf("%+v", ack)
	}
}

func TestZeroWindowIsProbed(t *testing.T) {
	p := newPath(t, variant("newreno"))
	in, out := &p.ends[1].In, &p.ends[0].Out
	in.Limit(0, 4500)
	out.Write(20 * size)
	p.runUntil(func() bool { return p.now > 10*time.Second && len(p.flying) == 0 })
	if in.Delivered() != 4500 {
		t.Fatalf("%d bytes are delivered", in.Delivered())
	}
	in.Limit(p.now, 20*size)
	if !in.Next(p.now, new(Ack)) { // and lost
		t.Error("the open window is not announced")
	}
	out.Close()
	p.runUntil(out.Done)
	if resent, timeouts := out.Losses(); resent+timeouts != 0 || in.Delivered() != 20*size {
		t.Errorf("%d bytes, %d repeats, %d timeouts", in.Delivered(), resent, timeouts)
	}
}

// A multicast sender hears only the least of its receivers' cumulative acknowledgements.
func TestFusedAcksAreEnough(t *testing.T) {
	config := variant("newreno")
	s, receivers := NewSender(config), []*Receiver{NewReceiver(config), NewReceiver(config), NewReceiver(config)}
	s.Write(500 * size)
	s.Close()
	random := rand.New(rand.NewPCG(1, 1))
	for now := time.Duration(0); !s.Done() && now < time.Hour; now += oneTrip {
		var fused []Ack
		s.Wake(now)
		for data, ok := s.Next(now); ok; data, ok = s.Next(now) {
			least := Ack{Next: Endless, Window: 30 * size}
			for _, r := range receivers {
				if random.IntN(100) > 0 {
					r.Receive(now, data)
				}
				var ack Ack
				r.Acknowledge(&ack)
				least.Next = min(least.Next, ack.Next)
			}
			fused = append(fused, least)
		}
		for _, ack := range fused {
			s.Acknowledge(now+oneTrip, &ack)
		}
	}
	resent, timeouts := s.Losses()
	if !s.Done() || resent <= timeouts || slices.ContainsFunc(receivers, func(r *Receiver) bool { return r.Delivered() != 500*size }) {
		t.Errorf("%d bytes are acknowledged after %d repeats and %d timeouts", s.Acknowledged(), resent, timeouts)
	}
}

func TestSteadyFlowAllocatesNothing(t *testing.T) {
	for _, name := range Variants() {
		config := variant(name)
		config.Window = 100 * size
		s, r := NewSender(config), NewReceiver(config)
		s.Write(Endless)
		var now time.Duration
		acks, sent := make([]Ack, 0, 200), 0
		deliver := func(at time.Duration, data Data) {
			if sent%500 != 0 {
				r.Receive(at, data)
				acks = acks[:len(acks)+1]
				r.Acknowledge(&acks[len(acks)-1])
			}
		}
		rounds := func() {
			for range 300 {
				for at := now; at < now+oneTrip; at = s.NextWake() {
					s.Wake(at)
					for data, ok := s.Next(at); ok; data, ok = s.Next(at) {
						sent++
						deliver(at, data)
					}
				}
				now += oneTrip
				for i := range acks {
					s.Acknowledge(now, &acks[i])
				}
				acks = acks[:0]
			}
		}
		if allocations := testing.AllocsPerRun(3, rounds); allocations != 0 || sent < 10_000 {
			t.Errorf("%s: %v allocations for %d segments", name, allocations, sent)
		}
	}
}
