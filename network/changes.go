package network

import (
	"maps"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ticplab/ticplab/setting"
)

// Change gives a wire new values from a time on, which counts from the trial's start.
// It holds all three, also those that stay as they were.
type Change struct {
	At    time.Duration
	Rate  setting.Rate // 0 is unlimited, or the wire's Trace
	Delay time.Duration
	Loss  float64
}

// Changes lists the changes of one wire, in the order of their times.
type Changes []Change

// HoldChanges keeps every wire at its first values, and one with a trace at the
// trace's mean rate, until StartChanges. It is for what is sent before a trial.
func (m *Model) HoldChanges() { m.trialStart = Never }

// StartChanges makes now the trial's start, from which changes and traces count.
// It may be called once, after HoldChanges.
func (m *Model) StartChanges(now time.Duration) { m.trialStart = now }

// trialTime is negative before the trial's start.
func (m *Model) trialTime() time.Duration { return m.now - m.trialStart }

// ChangeTimes returns the times at which any wire changes, in order. They must not be changed.
func (t *Topology) ChangeTimes() []time.Duration { return t.changeTimes() }

func (t *Topology) listChangeTimes() []time.Duration {
	times := map[time.Duration]bool{}
	for w := range t.up(len(t.hostNames)) {
		for _, c := range t.wire(w).changes() {
			times[c.At] = true
		}
	}
	return slices.Sorted(maps.Keys(times))
}

func (w *Wire) changes() Changes {
	if w.Changes == nil {
		return nil
	}
	return *w.Changes
}

// changesBy returns how many changes have happened by now.
func (w *Wire) changesBy(now time.Duration) int {
	changes := w.changes()
	return sort.Search(len(changes), func(i int) bool { return changes[i].At > now })
}

// after returns the values in force after the first n changes.
func (w *Wire) after(n int) Change {
	if n == 0 {
		return Change{Rate: w.Rate, Delay: w.Delay, Loss: w.Loss}
	}
	return w.changes()[n-1]
}

// at returns the values in force at a time of the trial.
func (w *Wire) at(now time.Duration) Change { return w.after(w.changesBy(now)) }

// changingSendingTime sends each bit at the rate of its moment, so a packet
// that started at a low rate does not hold the wire after the rate has risen.
func (w *Wire) changingSendingTime(start time.Duration, size int) time.Duration {
	changes := w.changes()
	now, nanobits := start, float64(size)*8e9
	for n := w.changesBy(start); ; n++ {
		rate := float64(w.after(n).Rate)
		if rate == 0 {
			return now - start
		}
		end := now + time.Duration(math.Ceil(max(nanobits, 0)/rate))
		if n == len(changes) || end <= changes[n].At {
			return end - start
		}
		nanobits -= float64(rate * float64(changes[n].At-now))
		now = changes[n].At
	}
}

// rateVaries reports whether no one rate describes w.
func (w *Wire) rateVaries() bool {
	return w.Trace != nil || slices.ContainsFunc(w.changes(), func(c Change) bool { return c.Rate != w.Rate })
}

// peakRate is 0 if w is ever unlimited.
func (w *Wire) peakRate() setting.Rate {
	peak := w.Rate
	for _, c := range w.changes() {
		if peak == 0 || c.Rate == 0 {
			return 0
		}
		peak = max(peak, c.Rate)
	}
	return peak
}

func (w *Wire) leastDelay() time.Duration {
	least := w.Delay
	for _, c := range w.changes() {
		least = min(least, c.Delay)
	}
	return least
}

// changesProblem says what is impossible about w's changes, or nothing.
func (w *Wire) changesProblem() string {
	last := time.Duration(-1)
	for _, c := range w.changes() {
		if c.At <= last {
			return "changes whose times are negative or do not increase"
		}
		if problem := (Wire{Rate: c.Rate, Delay: c.Delay, Loss: c.Loss, Trace: w.Trace}).problem(); problem != "" {
			return "a change to " + problem
		}
		last = c.At
	}
	return ""
}
