package network

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/setting"
)

// oneMs sends 1000 bytes in a millisecond.
const oneMs = 8 * setting.Mbps

func TestABurstFillsTheWireAndTheQueue(t *testing.T) {
	m := NewModel(twoHosts(t, Wire{Rate: oneMs, Delay: 10 * ms, Queue: 2}), 1)
	for i := range uint64(5) {
		m.Send(0, Packet{To: 1, Size: 1000, Tag: i})
	}
	m.Send(ms, Packet{To: 1, Size: 500, Tag: 5}) // just as the queue has room again
	m.Send(0, Packet{From: 1, Size: 1000, Tag: 6})
	if early := drain(m, 11*ms-1); len(early) > 0 || m.Due() != 11*ms {
		t.Fatalf("arrived early: %v; due at %v", early, m.Due())
	}
	want := []arrival{{1, 0, 11 * ms}, {0, 6, 11 * ms}, {1, 1, 12 * ms}, {1, 2, 13 * ms}, {1, 5, 13*ms + ms/2}}
	if got := drain(m, Never); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := m.Counters(); got != (Counters{SentBytes: 6500, Overflows: 2}) || m.Due() != Never {
		t.Errorf("counters %+v, due at %v", got, m.Due())
	}
}

// The reference works out one whole wire after the other.
func TestAChainOfQueuesMatchesLindleysRecursion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wires := rapid.SliceOfN(anyWire, 1, 4).Draw(t, "wires")
		for i := range wires {
			wires[i].Queue = rapid.IntRange(0, 4).Draw(t, "queue")
		}
		m := NewModel(twoHosts(t, wires...), 1)
		var now time.Duration
		var want, got []arrival
		for range rapid.IntRange(1, 60).Draw(t, "packets") {
			now += time.Duration(rapid.IntRange(0, 6).Draw(t, "gap")) * ms
			size := 375 * rapid.IntRange(1, 4).Draw(t, "size")
			if rapid.Bool().Draw(t, "keep up") {
				got = append(got, drain(m, now)...)
			}
			m.Send(now, Packet{To: 1, Size: size, Tag: uint64(size)})
			want = append(want, arrival{1, uint64(size), now})
		}
		for _, wire := range wires {
			var starts []time.Duration
			var idle time.Duration
			var passed []arrival
			for _, p := range want {
				starts = slices.DeleteFunc(starts, func(start time.Duration) bool { return start <= p.at })
				if wire.Queue > 0 && len(starts) == wire.Queue {
					continue
				}
				idle = max(idle, p.at)
				starts = append(starts, idle)
				if wire.Rate > 0 {
					idle += wire.Rate.Time(int64(p.tag))
				}
				passed = append(passed, arrival{1, p.tag, idle + wire.Delay})
			}
			want = passed
		}
		got = append(got, drain(m, Never)...)
		if !slices.Equal(got, want) {
			t.Fatalf("got %v\nwant %v", got, want)
		}
	})
}

// poisson offers a wire the given load, and returns the mean wait in
// milliseconds and the share that was dropped.
func poisson(t *testing.T, load float64, queue int) (wait, dropped float64) {
	const packets = 400_000
	m, random := NewModel(twoHosts(t, Wire{Rate: oneMs, Queue: queue}), 1), seed.Rand(1, "arrivals")
	var now time.Duration
	var arrived float64
	for range packets {
		now += time.Duration(random.ExpFloat64() / load * float64(ms))
		for p, at := m.Deliver(now); p != nil; p, at = m.Deliver(now) {
			wait += float64(at-time.Duration(p.Tag)-ms) / float64(ms)
			arrived++
		}
		m.Send(now, Packet{To: 1, Size: 1000, Tag: uint64(now)})
	}
	return wait / arrived, float64(m.Counters().Drops()) / packets
}

func TestQueueingTheory(t *testing.T) {
	const load = 0.7
	// Pollaczek and Khinchine, for M/D/1.
	if wait, dropped := poisson(t, load, 0); math.Abs(wait/(load/(2*(1-load)))-1) > 0.03 || dropped > 0 {
		t.Errorf("M/D/1 waits %v ms and drops %v", wait, dropped)
	}
	// M/D/1/2: a departure leaves the system empty with the chance exp(-load).
	if _, dropped := poisson(t, load, 1); math.Abs(dropped/(1-1/(math.Exp(-load)+load))-1) > 0.02 {
		t.Errorf("M/D/1/2 drops %v", dropped)
	}
}

func TestALostPacketHasUsedTheWire(t *testing.T) {
	const packets = 20_000
	run := func(seed uint64) []arrival {
		m := NewModel(twoHosts(t, Wire{Rate: oneMs, Loss: 0.1}, Wire{Loss: 0.2}), seed)
		for i := range uint64(packets) {
			m.Send(0, Packet{To: 1, Size: 1000, Tag: i})
		}
		got := drain(m, Never)
		if c := m.Counters(); c.Losses != int64(packets-len(got)) || c.InFlight != 0 {
			t.Errorf("counters %+v with %d arrivals", c, len(got))
		}
		return got
	}
	got := run(1)
	if share := float64(len(got)) / packets; math.Abs(share-0.9*0.8) > 0.012 {
		t.Errorf("%v arrived", share)
	}
	if i := slices.IndexFunc(got, func(a arrival) bool { return a.at != time.Duration(a.tag+1)*ms }); i >= 0 {
		t.Errorf("%v is out of its slot", got[i])
	}
	if !slices.Equal(got, run(1)) || slices.Equal(got, run(2)) {
		t.Error("losses do not follow the seed")
	}
}

func TestJitterNeitherReordersNorThrottles(t *testing.T) {
	for _, c := range []struct{ delay, limit, most time.Duration }{{50 * ms, 2 * ms, ms}, {50 * ms, ms / 4, ms / 4}, {ms, 2 * ms, ms / 4}} {
		m := NewModel(twoHosts(t, Wire{Rate: oneMs, Delay: c.delay}), 1)
		m.MaxJitter = c.limit
		const packets = 5000
		for i := range packets {
			m.Send(time.Duration(i)*ms, Packet{To: 1, Size: 1000, Tag: uint64(i)})
		}
		got := drain(m, Never)
		var latest time.Duration
		for i, a := range got {
			late := a.at - time.Duration(i+1)*ms - c.delay
			latest = max(latest, late)
			if a.tag != uint64(i) || late < 0 {
				t.Fatalf("arrival %d is %v", i, a)
			}
		}
		if len(got) != packets || latest > c.most || latest < c.most*9/10 {
			t.Errorf("%+v: %d packets, at most %v late", c, len(got), latest)
		}
	}
}

func TestDataIsCopiedWithoutAllocating(t *testing.T) {
	m := NewModel(twoHosts(t, Wire{Rate: oneMs, Delay: ms, Queue: 5}), 1)
	data := make([]byte, 100)
	allocations := testing.AllocsPerRun(100, func() {
		data[0]++
		m.Send(0, Packet{To: 1, Size: 1000, Data: data})
		data[0]++
		if p, _ := m.Deliver(Never); len(p.Data) != 100 || p.Data[0] != data[0]-1 {
			t.Fatalf("got %v", p.Data)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations a packet", allocations)
	}
}

// Were a wire crossed twice, a copy would queue and come later than by unicast.
func TestMulticastReachesEachMemberAsALoneUnicastWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		topology := must(t, anyLayout.Draw(t, "layout"))
		m, member := NewModel(topology, 1), map[int]bool{}
		hosts := rapid.IntRange(0, len(topology.Hosts())-1)
		for round := range 6 {
			for _, host := range rapid.SliceOfN(hosts, 0, 5).Draw(t, "changes") {
				member[host] = !member[host]
				if member[host] {
					m.Join(7, host)
				} else {
					m.Leave(7, host)
				}
			}
			now, from := time.Duration(round)*time.Minute, hosts.Draw(t, "sender")
			var want []arrival
			for to := range topology.Hosts() {
				if member[to] && to != from {
					lone := NewModel(topology, 1)
					lone.Send(now, Packet{From: from, To: to, Size: 1000, Tag: 9})
					want = append(want, drain(lone, Never)...)
				}
			}
			m.Multicast(now, 7, Packet{From: from, Size: 1000, Tag: 9})
			got := drain(m, Never)
			slices.SortFunc(got, func(a, b arrival) int { return a.to - b.to })
			if !slices.Equal(got, want) || m.Counters().InFlight != 0 {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

func TestALossAboveABranchPointAffectsAllMembersBelowIt(t *testing.T) {
	m := NewModel(must(t, Layout{
		[]Link{link("x", "y", Wire{Loss: 0.5})},
		[]Host{{Name: "a", At: "x"}, {Name: "b", At: "y"}, {Name: "c", At: "y"}},
	}), 1)
	m.Join(1, 1)
	m.Join(1, 2)
	seen := map[int]int{}
	for range 100 {
		m.Multicast(0, 1, Packet{Size: 10})
		seen[len(drain(m, Never))]++
	}
	if seen[0] == 0 || seen[2] == 0 || seen[1] > 0 || m.Counters().SentBytes != 1000 {
		t.Errorf("packets by their receivers: %v; %+v", seen, m.Counters())
	}
}

// One more field would spread each packet over three cache lines, which slows every simulation.
func TestAPacketInFlightFitsTwoCacheLines(t *testing.T) {
	if size := reflect.TypeFor[inFlightPacket]().Size(); size > 128 {
		t.Errorf("it has %d bytes", size)
	}
}
