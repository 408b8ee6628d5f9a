package network

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/setting"
)

const (
	// MaxTraceBytes is the largest file that [ParseTrace] reads: some nine million lines.
	MaxTraceBytes = 64 << 20
	// maxTraceMillis is the longest trial. It also tells a clock's time from a trace's.
	maxTraceMillis = 24 * 60 * 60 * 1000
	// opportunityBytes is what one line of a trace can deliver.
	opportunityBytes = 1500

	traceFormat = "a Mahimahi trace has one whole number on each line: the millisecond at which 1500 bytes can be delivered"
)

// Trace is the moments at which a wire can deliver 1500 bytes, in Mahimahi's format.
// It repeats, with its last moment as the period.
type Trace struct {
	millis []uint32
}

// ParseTrace reads the text of a trace, and skips its blank lines. Errors call it name.
func ParseTrace(name, text string) (*Trace, error) {
	if len(text) > MaxTraceBytes {
		return nil, fault.Input(fmt.Sprintf("the trace is larger than %d MiB", MaxTraceBytes>>20)).At(name, 0).
			WithHint("keep only its first lines: a trace repeats")
	}
	var t Trace
	var last uint64
	number, lastLine := 0, 0
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		// Of a number that is too large, ParseUint returns the largest.
		millis, _ := strconv.ParseUint(line, 10, 64)
		switch {
		case strings.Trim(line, "0123456789") != "":
			return nil, fault.Input(fmt.Sprintf("%.40q is not a whole number of milliseconds", line)).At(name, number).WithHint(traceFormat)
		case millis > maxTraceMillis:
			return nil, fault.Input(fmt.Sprintf("%.40s ms is more than 24 hours", line)).At(name, number).
				WithHint("count milliseconds from the trace's start")
		case millis < last:
			return nil, fault.Input(fmt.Sprintf("the time goes back from %d to %d ms", last, millis)).At(name, number).
				WithHint("give times from the trace's start in increasing order, not the gaps between them")
		}
		t.millis = append(t.millis, uint32(millis))
		last = millis
		lastLine = number
	}
	switch {
	case len(t.millis) == 0:
		return nil, fault.Input("the trace is empty").At(name, 0).WithHint(traceFormat)
	case last == 0:
		return nil, fault.Input("the trace ends at 0 ms, so it cannot repeat").At(name, lastLine).
			WithHint("make the last line the trace's period in ms; for example, a file with the single line 1 means 12Mbps")
	}
	return &t, nil
}

// MeanRate returns the rate over one period.
func (t *Trace) MeanRate() setting.Rate {
	return setting.Rate(float64(len(t.millis)) * opportunityBytes * 8 / t.period().Seconds())
}

func (t *Trace) period() time.Duration {
	return time.Duration(t.millis[len(t.millis)-1]) * time.Millisecond
}

// time returns the moment of an opportunity. They are numbered from 0, through all periods.
func (t *Trace) time(n int64) time.Duration {
	lines := int64(len(t.millis))
	return time.Duration(n/lines)*t.period() + time.Duration(t.millis[n%lines])*time.Millisecond
}

// firstFrom returns the first opportunity at or after now.
func (t *Trace) firstFrom(now time.Duration) int64 {
	start := max(now-1, 0).Truncate(t.period()) // the last line belongs to the period that it ends
	millis := (now - start + time.Millisecond - 1) / time.Millisecond
	line, _ := slices.BinarySearch(t.millis, uint32(millis))
	return int64(start/t.period())*int64(len(t.millis)) + int64(line)
}

// leastTime returns the shortest interval of the trace that delivers that many bytes.
func (t *Trace) leastTime(bytes int64) time.Duration {
	further, lines := max(bytes-1, 0)/opportunityBytes, int64(len(t.millis))
	least := Never
	for first := range lines {
		least = min(least, t.time(first+further%lines)-t.time(first))
	}
	return time.Duration(min(float64(further/lines)*float64(t.period()), float64(maxTime))) + least
}

// traceCursor is how far a wire has used its trace.
type traceCursor struct {
	opportunity int64
	used        int // bytes of that opportunity
}

// seek returns when bytes can next be delivered. Those of earlier opportunities are lost.
func (c *traceCursor) seek(t *Trace, now time.Duration) time.Duration {
	if c.used == opportunityBytes {
		*c = traceCursor{opportunity: c.opportunity + 1}
	}
	if t.time(c.opportunity) < now {
		*c = traceCursor{opportunity: t.firstFrom(now)}
	}
	return t.time(c.opportunity)
}

// consume returns when the last of size bytes is delivered. It follows seek.
func (c *traceCursor) consume(t *Trace, size int) time.Duration {
	c.used += size
	for c.used > opportunityBytes {
		c.used -= opportunityBytes
		c.opportunity++
	}
	return t.time(c.opportunity)
}
