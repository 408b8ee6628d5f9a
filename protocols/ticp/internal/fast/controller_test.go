package fast

import (
	"math"
	"testing"
	"time"
)

const (
	ms = time.Millisecond
	// A request that was sent at testSent is answered, or lost, at testNow.
	testRTT  = 100 * ms
	testSent = time.Second
	testNow  = testSent + testRTT
)

// wantValue allows only for rounding.
func wantValue(t *testing.T, name string, got, want float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) < 1e-9) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

// setLossRate gives c a history of 970 requests. With the prior's 30 its rate is the one given.
func setLossRate(c *congestionController, rate float64) {
	c.loss.all = lossCounter{requests: 970, lost: 1000*rate - 0.9}
	c.loss.baseline = c.loss.all
}

// steadyController has left slow start, on a path with the least random loss.
func steadyController(params *controllerParams, window float64) *congestionController {
	c := newController(params, testRTT)
	c.slowStart = false
	c.window = window
	setLossRate(&c, 0.001)
	return &c
}

// setQueuedShare sets the queueing delay so that percent of the packets in flight wait in queues.
func setQueuedShare(c *congestionController, percent int) {
	c.delay.queueing = testRTT*time.Duration(percent)/100 + delayNoise
}

func answer(c *congestionController, inFlight int32, share float64) {
	c.updateWindow(testNow, testSent, sendState{inFlight: inFlight}, share, initialLossRate)
}

func TestSlowStartGrowsAWindowThatIsHalfUsed(t *testing.T) {
	for _, row := range []struct {
		inFlight     int32
		growth, want float64
	}{{7, 1, 17}, {7, gentleGrowth, 16.3}, {6, 1, 16}} {
		c := newController(&groupParams, testRTT)
		c.slowStartGrowth = row.growth
		answer(&c, row.inFlight, 1)
		wantValue(t, "the window", c.window, row.want)
	}
}

func TestSlowStartEndsAboveTheTargetBacklog(t *testing.T) {
	c := newController(&groupParams, testRTT)
	c.window = 20
	c.loss.baseline = lossCounter{requests: 10, lost: 1}
	setQueuedShare(&c, 50)
	answer(&c, 16, 1)
	// Of 16 packets 8 wait, so the target window is 12. The window drops to
	// 12 + 8/2, and then takes one step towards the target.
	wantValue(t, "the window", c.window, 16-4.0/16)
	if c.slowStart || c.loss.baseline != (lossCounter{}) {
		t.Errorf("slow start is %t, and the baseline %+v", c.slowStart, c.loss.baseline)
	}
}

func TestWindowAfterAnAnswer(t *testing.T) {
	for _, row := range []struct {
		name                    string
		window, increase, share float64
		inFlight                int32
		queuedPercent           int
		want                    float64
	}{
		{"one packet a round at first", 20, 0, 1, 20, 0, 20 + 1.0/20},
		{"groups share that packet", 20, 0, 0.25, 20, 0, 20 + 0.25/20},
		{"a large window takes a 128th", 512, 0, 1, 512, 0, 512 + 4.0/512},
		{"each round adds half", 20, 2, 1, 20, 0, 20 + 3.0/20},
		{"up to a quarter of the window", 20, 4, 1, 20, 0, 20 + 5.0/20},
		{"half the target backlog resets the increase", 20, 4, 1, 20, 15, 20 + 1.0/20},
		{"a backlog of 10 is 6 too many", 20, 4, 1, 20, 50, 20 - 6.0/20},
		{"a window that is just used grows", 20, 0, 1, 15, 0, 20 + 1.0/20},
		{"an unused window stays", 20, 0, 1, 14, 0, 20},
	} {
		c := steadyController(&groupParams, row.window)
		c.increase = row.increase
		setQueuedShare(c, row.queuedPercent)
		answer(c, row.inFlight, row.share)
		wantValue(t, row.name+": the window", c.window, row.want)
	}
}

func TestRenoWindow(t *testing.T) {
	for _, row := range []struct {
		name         string
		from, share  float64
		queued, deep bool
		want         float64
	}{
		{"half a packet a round beside a queue", 10, 1, true, false, 10 + 0.5/20},
		{"coupled across groups", 10, 0.5, true, false, 10 + 0.125/20},
		{"as fast as Reno in a deep queue", 10, 1, true, true, 10 + 1.0/20},
		{"decays without a queue", 10, 1, false, false, 10 - 1.25/20},
		{"but not where the queue is deep", 10, 1, false, true, 10},
		{"is at least a third of the flight", 2, 1, false, false, 6.6},
	} {
		c := steadyController(&groupParams, 20)
		c.renoWindow = row.from
		if row.deep {
			c.trackQueue(testSent, 101*ms)
		}
		c.updateRenoWindow(20, row.queued, row.share)
		wantValue(t, row.name+": the floor", c.renoWindow, row.want)
	}
}

func TestRenoWindowHoldsTheWindowUpInAFullQueue(t *testing.T) {
	c := steadyController(&groupParams, 20)
	c.renoWindow = 20
	setQueuedShare(c, 50)
	answer(c, 20, 1)
	wantValue(t, "the window", c.window, 20+0.5/20)
}

func TestPacingAllowsABurstOfFiveAndThenOneRequestAGap(t *testing.T) {
	for _, row := range []struct {
		name      string
		slowStart bool
		rateCap   float64
		gap       time.Duration
	}{
		{"1.25 windows a round trip", false, math.Inf(1), 4 * ms},
		{"twice that in slow start", true, math.Inf(1), 2 * ms},
		{"at most the rate cap", false, 100, 10 * ms},
	} {
		c := steadyController(&groupParams, 20)
		c.slowStart = row.slowStart
		c.rateCap.rate = row.rateCap
		burst := 0
		for ; c.nextSend <= testNow && burst < 100; burst++ {
			c.pace(testNow, 0)
		}
		if burst != 5 || c.nextSend != testNow+row.gap {
			t.Errorf("%s: a burst of %d, and then a gap of %v", row.name, burst, c.nextSend-testNow)
		}
	}
}

func TestSilenceWidensTheWindowUntilAnAnswer(t *testing.T) {
	c := steadyController(&groupParams, 20)
	c.onTimeout(time.Second)
	wantValue(t, "the window after a second", c.effectiveWindow(), 20)
	c.onTimeout(time.Second + 1)
	wantValue(t, "the window after more", c.effectiveWindow(), 64)
	c.onRTTSample(2*time.Second, 2*testRTT)
	wantValue(t, "the window after an answer", c.effectiveWindow(), 20)
	if c.meanRTT != 110*ms {
		t.Errorf("the mean over half a window is %v, want 110ms", c.meanRTT)
	}
}

func TestQueueingDelayIsAQuantileOfEachBlock(t *testing.T) {
	for _, row := range []struct {
		name           string
		params         *controllerParams
		window, target float64
		samples        int
		want           time.Duration
	}{
		{"a group takes the least of 8", &groupParams, 100, 4, 8, 1 * ms},
		{"and waits for all 8", &groupParams, 100, 4, 7, 0},
		{"unless its window is small", &groupParams, 6, 4, 3, 1 * ms},
		{"the session takes the first quartile of 32", &sessionParams, 100, 16, 32, 9 * ms},
		{"and a higher one after overflows", &sessionParams, 100, 2, 32, 26 * ms},
	} {
		c := steadyController(row.params, row.window)
		c.targetBacklog = row.target
		for i := range row.samples {
			c.onDelaySample(time.Duration(row.samples-i) * ms)
		}
		if c.delay.queueing != row.want {
			t.Errorf("%s: got %v, want %v", row.name, c.delay.queueing, row.want)
		}
	}
}

func TestNewSourcesShowOnlyTheDelayThatAllHave(t *testing.T) {
	var f newSourceFilter
	for i := range 7 {
		if _, known := f.add(130*ms, testRTT); known {
			t.Fatalf("the delay is known after %d samples", i+1)
		}
	}
	// The least is 30 ms late, and a quarter of the range is 10 ms.
	if delay, known := f.add(170*ms, testRTT); !known || delay != 20*ms {
		t.Errorf("got %v, %t, want 20ms", delay, known)
	}
}
