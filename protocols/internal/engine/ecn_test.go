package engine

import (
	"math"
	"slices"
	"testing"
	"time"
)

// The congestion window of such a flow is up to twice its flight, so half of it would slow nothing.
func TestAMarkHalvesTheFlightThatTheReceiverLimits(t *testing.T) {
	const flight = 20
	for _, name := range []string{"reno", "newreno", "sack"} {
		config := variant(name)
		config.ECN = true
		config.Window = flight * size
		p := newPath(t, config)
		out := &p.ends[0].Out
		out.Write(Endless)
		p.runUntil(func() bool { return out.Acknowledged() >= 10*flight*size })
		p.ends[1].Out.ecn.echoing = true
		p.runUntil(func() bool { return !math.IsInf(out.window.threshold, 1) })
		if resent, _ := out.Losses(); out.Window() != flight/2 || resent > 0 {
			t.Errorf("%s has a window of %v, and resent %d segments", name, out.Window(), resent)
		}
	}
}

// Version 1 of BBR sends as if there were no marks, also where it loses packets. CUBIC shows that the marks arrive.
func TestBBRIgnoresMarks(t *testing.T) {
	run := func(control Control, marks func(Data) bool) (sendings []time.Duration, echoes, announcements int) {
		config := linux()
		config.Control = control
		config.Acking = AckEach // Linux's receiver acknowledges sooner after a mark
		config.ECN = true
		b := newBottleneck(t, 2*ms, oneTrip, 1)
		b.ends = [2]*Conn{Dial(config), Listen(config)}
		b.queue = 20
		b.marks = marks
		b.transfer(3000)
		for _, sent := range b.log {
			if sent.carriesData() {
				sendings = append(sendings, sent.at)
			}
			if sent.segment.ECE {
				echoes++
			}
			if sent.carriesData() && sent.segment.CWR {
				announcements++
			}
		}
		return sendings, echoes, announcements
	}
	for control, wantSame := range map[Control]bool{BBRControl: true, CubicControl: false} {
		unmarked, _, _ := run(control, nil)
		marked, echoes, announcements := run(control, func(d Data) bool { return d.Offset/size%20 == 19 })
		if slices.Equal(marked, unmarked) != wantSame || echoes < 100 || announcements < 20 {
			t.Errorf("control %d ends at %v, and at %v with %d ECEs and %d CWRs", control, unmarked[len(unmarked)-1], marked[len(marked)-1], echoes, announcements)
		}
		if wantSame && len(marked) == 3000 {
			t.Error("BBR lost nothing")
		}
	}
}
