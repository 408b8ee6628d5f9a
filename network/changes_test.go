package network

import (
	"slices"
	"testing"
	"time"

	"github.com/ticplab/ticplab/setting"
)

func arrivalTimes(m *Model, size int, sends ...time.Duration) (times []time.Duration) {
	note := func(until time.Duration) {
		for _, a := range drain(m, until) {
			times = append(times, a.at)
		}
	}
	for _, at := range sends {
		note(at)
		m.Send(at, Packet{To: 1, Size: size})
	}
	note(Never)
	return times
}

func TestChanges(t *testing.T) {
	const slow, fast = setting.Mbps, 12 * setting.Mbps // 12 ms and 1 ms for a packet
	for name, c := range map[string]struct {
		wire        Wire
		sends, want []time.Duration
	}{
		"a rate applies to the rest of a packet, and to those that wait": {
			Wire{Rate: slow, Changes: &Changes{{At: 6 * ms, Rate: fast}}}, []time.Duration{0, 0}, []time.Duration{6*ms + ms/2, 7*ms + ms/2},
		},
		"an ideal wire gets a rate": {
			Wire{Changes: &Changes{{At: 6 * ms, Rate: slow}}}, []time.Duration{5 * ms, 6 * ms}, []time.Duration{5 * ms, 18 * ms},
		},
		"a shorter delay reorders nothing": {
			Wire{Delay: 50 * ms, Changes: &Changes{{At: 10 * ms, Delay: ms}}}, []time.Duration{0, 20 * ms, 60 * ms}, []time.Duration{50 * ms, 50 * ms, 61 * ms},
		},
		"nothing arrives in an outage": {
			Wire{Delay: ms, Changes: &Changes{{At: 10 * ms, Delay: ms, Loss: 1}, {At: 20 * ms, Delay: ms}}},
			[]time.Duration{8 * ms, 9 * ms, 18 * ms, 19 * ms}, []time.Duration{9 * ms, 20 * ms},
		},
	} {
		if got := arrivalTimes(NewModel(twoHosts(t, c.wire), 1), 1500, c.sends...); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestChangesAndTracesWaitForTheTrial(t *testing.T) {
	m := NewModel(twoHosts(t, Wire{Trace: mustTrace(t, "40\n40\n40\n40"), Changes: &Changes{{Loss: 1}, {At: 100 * ms}}}), 1)
	m.HoldChanges()
	if got := arrivalTimes(m, 1500, 0); !slices.Equal(got, []time.Duration{10 * ms}) {
		t.Errorf("before the trial: %v", got)
	}
	m.StartChanges(1005 * ms)
	if got := arrivalTimes(m, 1500, 1006*ms, 1110*ms); !slices.Equal(got, []time.Duration{1125 * ms}) {
		t.Errorf("in the trial: %v", got)
	}
}

func TestBoundAndOccupancyOfWiresThatChange(t *testing.T) {
	faster := twoHosts(t, Wire{Rate: setting.Mbps, Delay: 900 * ms, Changes: &Changes{{At: ms, Rate: 8 * setting.Mbps, Delay: 10 * ms}}})
	traced := twoHosts(t, Wire{Trace: mustTrace(t, "10\n11\n12\n100")})
	for _, c := range []struct {
		topology *Topology
		bytes    int64
		want     time.Duration
	}{{faster, 1, 20 * ms}, {faster, 1e6, time.Second}, {traced, 4500, 2 * ms}, {traced, 4501, 12 * ms}, {traced, 16_500, 202 * ms}} {
		if got := c.topology.Bound("a", []Load{{Host: "b", Sends: c.bytes}}); got != c.want {
			t.Errorf("the bound of %d bytes is %v, want %v", c.bytes, got, c.want)
		}
		if got, ok := c.topology.Occupancy([]Flow{{From: "a", To: "b", Rate: setting.Kbps}}); ok {
			t.Errorf("a rate that varies has an occupancy of %v", got)
		}
	}
}
