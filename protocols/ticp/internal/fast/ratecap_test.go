package fast

import (
	"math"
	"testing"
	"time"
)

var noCap = math.Inf(1)

// overflowingController delivers 1000 packets a second, and has just seen its queue full.
func overflowingController(params *controllerParams) *congestionController {
	c := steadyController(params, 100)
	c.rateCap.delivery.rate = 1000
	c.rateCap.fullUntil = testNow + 1
	return c
}

func TestRateCapAfterALoss(t *testing.T) {
	type controller = congestionController
	for _, row := range []struct {
		name     string
		inFlight int32
		change   func(c *controller)
		want     float64
	}{
		{"0.7 of the flight a round trip", 100, func(*controller) {}, 700},
		{"or of the delivery rate, less the pacing gain", 50, func(*controller) {}, 560},
		{"or of a lower cap", 100, func(c *controller) { c.rateCap.rate = 500 }, 350},
		{"two packets a round trip at least", 100, func(c *controller) { c.rateCap.rate = 10 }, 20},
		{"none without a full queue", 100, func(c *controller) { c.rateCap.fullUntil = 0 }, noCap},
		{"none where the queue is always full", 100, func(c *controller) { c.rateCap.fullShare = 1 }, noCap},
		{"none in a deep queue", 100, func(c *controller) { c.rateCap.maxDelay = 101 * ms }, noCap},
		{"none on a short path", 100, func(c *controller) { c.meanRTT = 9 * ms }, noCap},
		{"none for one loss on a lossy path", 100, func(c *controller) { setLossRate(c, 0.03) }, noCap},
		{"none for a request from before the last cap", 100, func(c *controller) { c.rateCap.setAt = testSent }, noCap},
	} {
		c := overflowingController(&groupParams)
		row.change(c)
		lose(c, testSent, row.inFlight, 1)
		wantValue(t, row.name+": the cap", c.rateCap.rate, row.want)
	}
}

func TestOnlyTheSessionIsCappedInSlowStart(t *testing.T) {
	for params, want := range map[*controllerParams]float64{&sessionParams: 900, &groupParams: noCap} {
		c := overflowingController(params)
		c.updateRateCapOnLoss(testNow, testSent, sendState{inFlight: 100, slowStart: true}, true)
		wantValue(t, "the cap", c.rateCap.rate, want)
	}
}

func TestTwoOverflowsSetTheCapAndFourOtherLossesRemoveIt(t *testing.T) {
	c := overflowingController(&groupParams)
	overflow := math.Log(0.8 / 0.05)
	random := math.Log(0.2 / 0.95)
	now := testNow
	for _, step := range []struct {
		after          time.Duration
		full           bool
		evidence, rate float64
	}{
		{0, true, overflow, noCap},
		{ms, true, overflow, noCap}, // the same loss event
		{testRTT, true, 4, 700},
		{testRTT, false, 4 + random, 700},
		{testRTT, false, 4 + 2*random, 700},
		{testRTT, false, 4 + 3*random, 700},
		{testRTT, false, 4 + 4*random, noCap},
	} {
		now += step.after
		if step.full {
			c.rateCap.fullUntil = now + 1
		}
		c.updateRateCapOnLoss(now, now-1, sendState{inFlight: 100}, false)
		wantValue(t, "the evidence", c.rateCap.evidence, step.evidence)
		wantValue(t, "the cap", c.rateCap.rate, step.rate)
	}
}

func TestRateCapGrowsWithEachAnswer(t *testing.T) {
	for _, row := range []struct {
		name       string
		roundTrip  time.Duration
		slowStart  bool
		from, want float64
	}{
		// The 20 answers of a round trip add 1.25 packets a second: a quarter of a packet a round trip.
		{"a quarter as fast as Reno", 200 * ms, false, 100, 100 + 1.25/20},
		{"a short round trip counts as 100 ms", 20 * ms, false, 100, 100 + 2.5/10},
		{"2% a second at least", 200 * ms, false, 10_000, 10_000.02},
		{"slow start's answers still measure the link", 200 * ms, true, 100, 900.02},
	} {
		c := overflowingController(&groupParams)
		c.meanRTT = row.roundTrip
		c.rateCap.rate = row.from
		c.updateWindow(testNow, testSent, sendState{inFlight: 100, slowStart: row.slowStart}, 1, initialLossRate)
		wantValue(t, row.name+": the cap", c.rateCap.rate, row.want)
	}
}

func TestQueueIsFullAfterARunOfLongDelays(t *testing.T) {
	c := steadyController(&sessionParams, 100)
	for i, delay := range []time.Duration{20 * ms, 13 * ms, 11 * ms, 13 * ms, 13 * ms} {
		c.trackQueue(testNow, delay)
		if c.rateCap.queueIsFull(testNow) {
			t.Fatalf("the queue is full after %d samples", i+1)
		}
	}
	c.trackQueue(testNow, 13*ms)
	if c.rateCap.fullUntil != testNow+testRTT/3 {
		t.Errorf("the queue is full for %v, want a third of a round trip", c.rateCap.fullUntil-testNow)
	}
	wantValue(t, "the share of full queues", c.rateCap.fullShare, 1.0/1600)
}

func TestDeliveryRateIsADecayingMaximum(t *testing.T) {
	f := maxRateFilter{since: testNow}
	now := testNow
	for _, step := range []struct {
		gap  time.Duration
		want float64
	}{{ms, 1000}, {2 * ms, 980}, {ms / 2, 2000}} {
		for range 16 {
			now += step.gap
			f.add(now, 16)
		}
		wantValue(t, "the rate", f.rate, step.want)
	}
}
