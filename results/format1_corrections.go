package results

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// meterStep is the width of the bins in which the first release counted data.
const meterStep = 100 * time.Millisecond

// corrected returns t, or a copy without the faults of the first release: it
// counted trials in which the lab was late, and combined the rates of flows that
// were on at different times.
func corrected(t *Trial) *Trial {
	if t.Status != OK {
		return t
	}
	if i := slices.IndexFunc(t.Warnings, func(w string) bool { return strings.HasPrefix(w, latenessWarning) }); i >= 0 {
		t = new(*t)
		t.Status = Partial
		t.Disturbances = t.Warnings[i : i+1]
		return t
	}
	if t.Collection != nil || len(t.Flows) < 2 || t.Flows[0].EndS > 0 {
		return t
	}
	entries := flowEntries(t)
	if !slices.ContainsFunc(entries, func(e flowEntry) bool { return e.window != entries[0].window }) {
		return t
	}
	t = new(*t)
	t.Flows = slices.Clone(t.Flows)
	lost := "fairness is"
	windows := flowWindows(entries, t.Flows)
	if windows == nil {
		windows = slices.Repeat([]window{{math.NaN(), math.NaN()}}, len(t.Flows))
		lost = "fairness and total goodput are"
	}
	for i, w := range windows {
		t.Flows[i].StartS = w.startS
		t.Flows[i].EndS = w.endS
	}
	if t.Criteria != nil {
		t.Criteria = new(*t.Criteria)
		t.Criteria.Fairness = math.NaN()
	}
	t.Warnings = append(slices.Clip(t.Warnings),
		lost+" left out: the flows ran at different times, which the release that made this run ignored; run the suite again")
	return t
}

type window struct{ startS, endS float64 }

// flowEntry is one entry of a suite's flows. It stands for its copies of one or more flows.
type flowEntry struct {
	protocol string
	copies   int
	window   window
}

func flowEntries(t *Trial) []flowEntry {
	keys := format1().FlowKeys
	var entries []flowEntry
	for {
		prefix := fmt.Sprintf("flows.%d.", len(entries)+1)
		start, exists := t.Params[prefix+keys.Start]
		if !exists {
			return entries
		}
		from := max(start.Duration(), t.Params[keys.Warmup].Duration())
		to := t.Params[keys.Duration].Duration()
		if stop, ok := t.Params[prefix+keys.Stop]; ok {
			to = min(to, stop.Duration())
		}
		entries = append(entries, flowEntry{
			protocol: t.Params[prefix+keys.Protocol].Text(),
			copies:   max(1, t.Params[prefix+keys.Count].Int()),
			window:   window{(from + meterStep - 1).Truncate(meterStep).Seconds(), to.Truncate(meterStep).Seconds()},
		})
	}
}

// flowWindows returns the window of each flow, or nil if the flows cannot be
// matched with their entries. Both are in the same order.
func flowWindows(entries []flowEntry, flows []Flow) []window {
	var windows []window
	for len(entries) > 0 {
		protocol := entries[0].protocol
		own := entries[:leading(entries, func(e flowEntry) bool { return e.protocol == protocol })]
		count := leading(flows, func(f Flow) bool { return f.Protocol == protocol })
		entries = entries[len(own):]
		flows = flows[count:]

		var run []window
		for _, e := range own {
			run = append(run, slices.Repeat([]window{e.window}, min(e.copies, count+1))...)
		}
		if len(run) != count {
			if len(slices.Compact(run)) > 1 {
				return nil // some entry names several hosts
			}
			run = slices.Repeat(run[:1], count)
		}
		windows = append(windows, run...)
	}
	if len(flows) > 0 {
		return nil
	}
	return windows
}

// leading counts the items at the start of list that match.
func leading[T any](list []T, matches func(T) bool) int {
	if i := slices.IndexFunc(list, func(item T) bool { return !matches(item) }); i >= 0 {
		return i
	}
	return len(list)
}
