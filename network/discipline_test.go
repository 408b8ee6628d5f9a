package network

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/setting"
)

// anyTraffic sends numbered packets between two hosts, and returns their arrivals.
func anyTraffic(t *rapid.T) func(*Model) []arrival {
	type send struct {
		gap    time.Duration
		packet Packet
	}
	sends := make([]send, rapid.IntRange(1, 300).Draw(t, "packets"))
	for i := range sends {
		sends[i] = send{rapid.SampledFrom([]time.Duration{0, 0, ms, 4 * ms, 50 * ms}).Draw(t, "gap"), Packet{
			To: 1, Tag: uint64(i), Label: 1, Size: rapid.SampledFrom([]int{125, 500, 1500}).Draw(t, "size"),
			Flow: rapid.Uint64Range(0, 3).Draw(t, "flow"), ECN: ECN(rapid.IntRange(0, 2).Draw(t, "ecn")),
		}}
	}
	return func(m *Model) (arrivals []arrival) {
		var now time.Duration
		for _, s := range sends {
			now += s.gap
			arrivals = append(arrivals, drain(m, now)...)
			m.Send(now, s.packet)
		}
		return append(arrivals, drain(m, Never)...)
	}
}

func onAccessLinks(t fataler, up, down Wire) *Topology {
	return must(t, Layout{Hosts: []Host{{Name: "a", At: "r", Up: up}, {Name: "b", At: "r", Down: down}}})
}

func TestATransmitterAgreesWithThePlainWire(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		up, down := anyWire.Draw(t, "up"), anyWire.Draw(t, "down")
		up.Queue, down.Queue = rapid.IntRange(0, 9).Draw(t, "queue"), rapid.IntRange(0, 9).Draw(t, "queue")
		down.Loss = rapid.SampledFrom([]float64{0, 0.2}).Draw(t, "loss")
		jitter := rapid.SampledFrom([]time.Duration{0, ms}).Draw(t, "jitter")
		traffic := anyTraffic(t)
		run := func() []arrival {
			m := NewModel(onAccessLinks(t, up, down), 1)
			m.MaxJitter = jitter
			return traffic(m)
		}
		want := run()
		up.Changes, down.Changes = &Changes{}, &Changes{}
		if got := run(); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestEveryPacketIsDeliveredOrCountedAsDropped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wire := Wire{
			Rate: 300 * setting.Kbps, Queue: rapid.IntRange(0, 40).Draw(t, "queue"),
			AQM: AQM(rapid.IntRange(0, 3).Draw(t, "aqm")), ECN: rapid.Bool().Draw(t, "ecn"),
		}
		if rapid.Bool().Draw(t, "trace") {
			wire.Rate, wire.Trace = 0, mustTrace(t, "0\n0\n30\n200")
		}
		m := NewModel(onAccessLinks(t, wire, wire), 1)
		var told int64
		m.Dropped = func(uint32, int) { told++ }
		arrivals := anyTraffic(t)(m)
		if c := m.Counters(); c.InFlight != 0 || c.Drops() != told || len(arrivals) == 0 || !wire.ECN && c.Marks > 0 {
			t.Fatalf("%+v, and told of %d", c, told)
		}
	})
}

// overload sends a full packet every gap, and returns the times of the marked ones, and the delays of all.
func overload(m *Model, gap, until time.Duration, ecn ECN) (marked, delays []time.Duration) {
	for now := time.Duration(0); now < until; now += gap {
		for p, at := m.Deliver(now); p != nil; p, at = m.Deliver(now) {
			delays = append(delays, p.Delay)
			if p.ECN == CE {
				marked = append(marked, at)
			}
		}
		m.Send(now, Packet{To: 1, Size: 1500, ECN: ecn})
	}
	return marked, delays
}

func TestCoDelFollowsItsControlLaw(t *testing.T) {
	for _, aqm := range []AQM{CoDel, FQCoDel} {
		m := NewModel(twoHosts(t, Wire{Rate: 12 * setting.Mbps, AQM: aqm, ECN: true}), 1)
		marked, _ := overload(m, ms/2, time.Second, ECT0)
		// The packet that starts at 10 ms is the first to wait 5 ms. A packet takes 1 ms.
		want := 111 * ms
		for i, at := range marked {
			if at < want || at > want+ms {
				t.Fatalf("mark %d is at %v, want %v", i+1, at, want)
			}
			want += time.Duration(float64(100*ms) / math.Sqrt(float64(i+1)))
		}
		if c := m.Counters(); want < time.Second-ms || c.Drops() > 0 || c.Marks < int64(len(marked)) {
			t.Errorf("%d marks arrived: %+v", len(marked), c)
		}
	}
}

func TestPIEHoldsItsTargetAgainstAnUnresponsiveFlow(t *testing.T) {
	m := NewModel(twoHosts(t, Wire{Rate: 12 * setting.Mbps, AQM: PIE, ECN: true}), 1)
	if overload(m, ms/2, 150*ms, ECT0); m.Counters().Drops()+m.Counters().Marks > 0 {
		t.Errorf("within the burst allowance: %+v", m.Counters())
	}
	// Past a probability of 10% it drops even what it could mark.
	m = NewModel(twoHosts(t, Wire{Rate: 12 * setting.Mbps, AQM: PIE, ECN: true}), 1)
	_, delays := overload(m, 2*ms/3, 30*time.Second, ECT0)
	var sum time.Duration
	for _, delay := range delays[len(delays)/2:] {
		sum += delay - ms
	}
	if mean := sum / time.Duration(len(delays)/2); mean < 13*ms || mean > 17*ms {
		t.Errorf("the mean wait is %v", mean)
	}
}

func TestFQCoDelSharesBytesAndServesSparseFlowsFirst(t *testing.T) {
	m := NewModel(twoHosts(t, Wire{Rate: 12 * setting.Mbps, Queue: 100, AQM: FQCoDel}), 1)
	var bytes [3]float64
	for now := time.Duration(0); now < 5*time.Second; now += ms / 10 {
		for p, _ := m.Deliver(now); p != nil; p, _ = m.Deliver(now) {
			bytes[p.Flow] += float64(p.Size)
			if p.Flow == 2 && p.Delay > 1100*time.Microsecond {
				t.Fatalf("the sparse flow's packet took %v", p.Delay)
			}
		}
		m.Send(now, Packet{To: 1, Size: 1500, Flow: 0})
		m.Send(now, Packet{To: 1, Size: 300, Flow: 1})
		if now%(50*ms) == 20*ms {
			m.Send(now, Packet{To: 1, Size: 100, Flow: 2})
		}
	}
	if math.Abs(bytes[0]/bytes[1]-1) > 0.01 || bytes[2] != 100*100 {
		t.Errorf("the flows got %v bytes", bytes)
	}
}

func TestFQCoDelSparesAFlowWithOnePacketWaiting(t *testing.T) {
	const flows = 8
	for window, wantMarks := range map[uint64]bool{2: false, 4: true} {
		m := NewModel(twoHosts(t, Wire{Rate: setting.Mbps, AQM: FQCoDel, ECN: true}), 1)
		// Of a flow's two packets, at most one waits behind the one that leaves.
		for i := range window * flows {
			m.Send(0, Packet{To: 1, Size: 1500, Flow: i % flows, ECN: ECT0})
		}
		for p, at := m.Deliver(3 * time.Second); p != nil; p, at = m.Deliver(3 * time.Second) {
			m.Send(at, Packet{To: 1, Size: 1500, Flow: p.Flow, ECN: ECT0})
		}
		if c := m.Counters(); (c.Marks > 0) != wantMarks {
			t.Errorf("a window of %d: %+v", window, c)
		}
	}
}
