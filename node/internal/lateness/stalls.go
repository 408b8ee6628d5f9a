package lateness

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/node/control"
)

const (
	// minStall is the least lateness that counts. Go's timers fire up to 1 ms late on
	// an idle host, and a wait for one other task's time slice takes about 3 ms more.
	minStall = 4 * time.Millisecond
	// maxStalls keeps the list at half the size that a control message may have.
	maxStalls = 256
	// resumeTime is how long after a stall the roles may take to see the packet that
	// came during it. The overdue timer may be served first.
	resumeTime = 10 * time.Millisecond
)

// reading is the time since the monitor's start, and the CPU time that the process has used.
type reading struct{ wall, cpu time.Duration }

// stallLog turns the times at which timers were set and fired into stalls.
type stallLog struct {
	set    reading
	wait   time.Duration
	stalls []control.Stall
}

func (l *stallLog) expect(now reading, wait time.Duration) {
	l.set = now
	l.wait = wait
}

// woke does not count the time in which the node itself kept the timer from the
// CPU. That is the protocol's cost, and would be the same in another attempt.
func (l *stallLog) woke(now reading) {
	late := now.wall - l.set.wall - max(l.wait, now.cpu-l.set.cpu)
	if late < minStall {
		return
	}
	if len(l.stalls) == maxStalls {
		l.joinClosest()
	}
	l.stalls = append(l.stalls, control.Stall{From: now.wall - late, To: now.wall, Total: late, Longest: late})
}

// joinClosest joins the two neighbours that span the least time.
func (l *stallLog) joinClosest() {
	span := func(i int) time.Duration { return l.stalls[i+1].To - l.stalls[i].From }
	closest := 0
	for i := range len(l.stalls) - 1 {
		if span(i) < span(closest) {
			closest = i
		}
	}
	a, b := l.stalls[closest], l.stalls[closest+1]
	joined := control.Stall{From: a.From, To: b.To, Total: a.Total + b.Total, Longest: max(a.Longest, b.Longest)}
	l.stalls = slices.Replace(l.stalls, closest, closest+2, joined)
}

// since keeps a stall that ended just before start, which it may have delayed.
func (l *stallLog) since(start time.Duration) []control.Stall {
	return slices.DeleteFunc(l.stalls, func(s control.Stall) bool { return s.To+resumeTime < start })
}
