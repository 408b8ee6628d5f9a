package fast

import (
	"slices"
	"time"
)

const (
	// delayNoise is what idle hosts add to a round trip without any queue.
	delayNoise = time.Millisecond
	// quantileRise is how many times its own value the delay quantile gains as the
	// target backlog falls to nothing: a queue that overflowed is judged by its peaks.
	quantileRise = 2.5

	// newSourceSamples first answers must all be late to show a queue, and their
	// range over newSourceRangeDivisor is put down to unlike paths.
	newSourceSamples      = 8
	newSourceRangeDivisor = 4

	// The longest queueing delay loses one part in maxDelayMemory with each
	// sample. It fades slowly, since a timeout that is too short repeats many requests.
	maxDelayMemory = 1024
	// A packet's wait is put down to the shared queue if that accounts for one part in sharedDelayDivisor.
	sharedDelayDivisor = 4
)

// delayFilter turns samples of the time spent in queues into an estimate.
type delayFilter struct {
	samples  []time.Duration
	queueing time.Duration
}

// onDelaySample takes the time that a packet spent in queues. A small window
// has smaller blocks, to keep up.
func (c *congestionController) onDelaySample(delay time.Duration) {
	f := &c.delay
	if f.samples == nil {
		f.samples = make([]time.Duration, 0, c.delayBlock)
	}
	f.samples = append(f.samples, delay)
	if n := len(f.samples); n == c.delayBlock || float64(n) >= c.window/2 {
		slices.Sort(f.samples)
		quantile := c.delayQuantile + quantileRise*c.delayQuantile*max(1-c.targetBacklog/c.defaultBacklog, 0)
		f.queueing = f.samples[int(quantile*float64(n))]
		f.samples = f.samples[:0]
	}
}

// newSourceFilter estimates the queueing delay from sources that answer for the
// first time, and so have no minimum round trip of their own yet.
type newSourceFilter struct {
	last  [newSourceSamples]time.Duration
	count int
}

// add takes a round trip, and returns the queueing delay once it is known.
// Coordinates also group unlike paths, so that is only what the last few samples
// have in common beyond minRTT, less a share of their range.
func (f *newSourceFilter) add(sample, minRTT time.Duration) (time.Duration, bool) {
	f.last[f.count%len(f.last)] = sample
	f.count++
	if f.count < len(f.last) {
		return 0, false
	}
	low := slices.Min(f.last[:])
	high := slices.Max(f.last[:])
	return max(0, low-minRTT-(high-low)/newSourceRangeDivisor), true
}

// measureQueue takes the round trip of a full packet from source i.
func (c *collector) measureQueue(now time.Duration, g *group, i int, sample time.Duration) {
	if g.minRTT == 0 || sample < g.minRTT {
		g.minRTT = sample
		g.baseRTT = sample
	}
	delay := max(sample-c.minRTT[i], 0)
	known := true
	if c.minRTT[i] == 0 {
		delay, known = g.newSources.add(sample, g.minRTT)
		c.minRTT[i] = sample - delay
	}
	c.minRTT[i] = min(c.minRTT[i], sample)
	if !known {
		return
	}
	g.onDelaySample(delay)
	c.session.onDelaySample(delay)
	g.trackQueue(now, delay)
	c.session.trackQueue(now, delay)
	c.maxDelay = max(c.maxDelay-c.maxDelay/maxDelayMemory, delay)
	// A queue that the groups share is the session's to answer. No single group could drain it.
	if c.session.delay.queueing > delay/sharedDelayDivisor && g.inFlight < c.session.inFlight/2 {
		g.overflow.fullUntil = 0
	}
}
