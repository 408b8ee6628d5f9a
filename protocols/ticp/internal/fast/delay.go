package fast

import (
	"slices"
	"time"
)

// delayNoise is what hosts add to a round trip without any queue.
const delayNoise = time.Millisecond

// delayFilter turns samples of the time spent in queues into an estimate.
type delayFilter struct {
	samples  []time.Duration
	queueing time.Duration
}

// observe takes a sample. A small window has smaller blocks, to keep up.
func (v *valve) observe(waited time.Duration) {
	f := &v.delay
	if f.samples == nil {
		f.samples = make([]time.Duration, 0, v.block)
	}
	f.samples = append(f.samples, waited)
	if n := len(f.samples); n == v.block || float64(n) >= v.window/2 {
		slices.Sort(f.samples)
		f.queueing = f.samples[int((v.quantile+2.5*v.quantile*(1-v.allowed/v.allowance))*float64(n))]
		f.samples = f.samples[:0]
	}
}

// strangers estimates the queue from sources that answer for the first time,
// and so have no least round trip of their own yet.
type strangers struct {
	last  [8]time.Duration
	count int
}

// waited takes a round trip. Coordinates also bring unlike paths together, so
// it gives only what the last few have in common beyond least, less a part of
// their spread.
func (s *strangers) waited(sample, least time.Duration) (time.Duration, bool) {
	s.last[s.count%len(s.last)] = sample
	s.count++
	if s.count < len(s.last) {
		return 0, false
	}
	low, high := slices.Min(s.last[:]), slices.Max(s.last[:])
	return max(0, low-least-(high-low)/4), true
}

// measureQueue takes the round trip of a full packet from source i.
func (c *collector) measureQueue(now time.Duration, g *group, i int, sample time.Duration) {
	if g.least == 0 || sample < g.least {
		g.least = sample
	}
	waited, known := max(sample-c.least[i], 0), true
	if c.least[i] == 0 {
		waited, known = g.strangers.waited(sample, g.least)
	}
	if c.least[i] == 0 || sample < c.least[i] {
		c.least[i] = sample
	}
	if !known {
		return
	}
	g.observe(waited)
	c.session.observe(waited)
	g.watchQueue(now, waited)
	c.session.watchQueue(now, waited)
	c.longestWait = max(c.longestWait-c.longestWait/1024, waited)
	c.queuedShare -= c.queuedShare / 32
	if waited > delayNoise {
		c.queuedShare += 1.0 / 32
	}
}
