package fast

import (
	"math/rand/v2"
	"testing"
	"time"
)

// lose reports the loss of a request that was sent a round trip before now, since when delivered packets came.
func lose(c *congestionController, now time.Duration, delivered uint32) {
	c.onLoss(now, now-c.unloadedRTT(), sendState{answers: c.meter.answers - delivered})
}

func overflow(c *congestionController, now time.Duration) {
	c.trackQueue(now, 10*ms)
	lose(c, now, 100)
}

func TestOneLossWithoutAQueueIsNoCongestion(t *testing.T) {
	c := steady()
	lose(c, time.Second, 80)
	wantValue(t, "the window", c.window, 100)
}

func TestSeveralLossesCutOnceToBelowWhatWasDelivered(t *testing.T) {
	c := steady()
	for range 20 {
		lose(c, time.Second, 80)
	}
	wantValue(t, "the window", c.window, cutShare*80/(1-initialLossRate)+minTargetBacklog)
}

func TestOverloadIsNeverLearnedAsRandomLoss(t *testing.T) {
	c := newController(&sessionParams, 1000, testRTT)
	for i := range 1000 {
		c.recordOutcome(0, float64(i%2))
	}
	wantValue(t, "the random loss", c.loss.randomLoss(), initialLossRate)
}

func TestRandomLossIsLearnedAndThenSeldomCuts(t *testing.T) {
	for _, loss := range []float64{0.001, 0.02, 0.1, 0.2} {
		c := steady()
		random := rand.New(rand.NewPCG(1, 2))
		cuts := 0
		for i := range 200_000 {
			now := time.Second + time.Duration(i)*ms
			c.window = 100
			if random.Float64() >= loss {
				c.onDelivered(now - c.unloadedRTT())
				continue
			}
			lose(c, now, 100)
			if c.lastCut.at == now {
				cuts++
			}
		}
		// One cut in 20 rounds costs under 2% of the rate.
		if got := c.loss.randomLoss(); cuts > 100 || got > max(1.5*loss, initialLossRate) || got < loss/2 {
			t.Errorf("at a loss of %v the estimate is %v, after %d cuts in 2000 rounds", loss, got, cuts)
		}
	}
}

func TestTheSecondOverflowYields(t *testing.T) {
	c := steady()
	overflow(c, time.Second)
	if c.yielding(time.Second) {
		t.Error("the first overflow yields")
	}
	wantValue(t, "the target", c.targetBacklog, minTargetBacklog)

	window := c.window
	overflow(c, 2*time.Second)
	wantValue(t, "the window", c.window, yieldCutShare*window)
	now := round(c, 3*time.Second, 700)
	wantValue(t, "the window a round later", c.window, yieldCutShare*window+yieldPacketsPerRTT)

	c.trackQueue(now, 4*ms)
	if end := now + yieldRounds*c.currentRTT(); !c.yielding(end-1) || c.yielding(end) {
		t.Errorf("a busy queue at %v leaves it yielding until %v", now, c.yieldUntil)
	}
}

func TestAFullQueueLowersAYieldingWindowToItsShare(t *testing.T) {
	c := steady()
	overflow(c, time.Second)
	overflow(c, 2*time.Second)
	for now := 3 * time.Second; now < 6*time.Second; now += testRTT {
		c.trackQueue(now, 10*ms)
		c.yieldFurther(now)
	}
	if share := c.window / 101; share > yieldRateShare || share < fullQueueCutShare*yieldRateShare {
		t.Errorf("the window is %v", c.window)
	}
}

func TestLossesWithoutAFullQueueEndTheYielding(t *testing.T) {
	c := steady()
	overflow(c, time.Second)
	overflow(c, 2*time.Second)
	c.onLossEvent(2500 * ms)
	c.onLossEvent(3000 * ms)
	if c.yielding(3000 * ms) {
		t.Error("it still yields")
	}
}

func TestASpuriousLossRestoresAllThatItsCutChanged(t *testing.T) {
	c := steady()
	overflow(c, time.Second)
	c.overflow.maxDelay = 0
	c.targetBacklog = groupParams.defaultBacklog
	before := c.controlState
	sent := 2*time.Second - c.unloadedRTT()
	c.trackQueue(2*time.Second, 5*ms)
	lose(c, 2*time.Second, 100)
	if after := c.controlState; after.delayAllowance == before.delayAllowance || after.targetBacklog == before.targetBacklog || !c.yielding(2*time.Second) {
		t.Fatalf("the cut leaves %+v", after)
	}
	c.onSpuriousLoss(sent)
	if c.controlState != before {
		t.Errorf("%+v is restored as %+v", before, c.controlState)
	}
}

func TestGroupsAtOneDistanceDoNotYieldToEachOther(t *testing.T) {
	for otherRTT, want := range map[time.Duration]bool{testRTT + ms: false, 2 * testRTT: true} {
		h := newHarness(Group{Sources: 1}, Group{Sources: 1})
		g, other := &h.groups[0], &h.groups[1]
		g.congestionController, other.congestionController = *steady(), *steady()
		other.baseRTT = otherRTT
		for _, now := range []time.Duration{time.Second, 2 * time.Second} {
			for _, loser := range []*group{other, g} {
				var r request
				r.Sent = now - loser.baseRTT
				loser.trackQueue(now, 10*ms)
				h.onGroupLoss(now, loser, &r)
			}
		}
		if got := g.yielding(2 * time.Second); got != want {
			t.Errorf("beside a group at %v, yielding is %v", otherRTT, got)
		}
	}
}

func TestLossAfterACutThatLeftTheOverloadIsNotRandomLoss(t *testing.T) {
	c := steady()
	c.window = 1000
	for range 20 {
		lose(c, time.Second, 100)
	}
	wantValue(t, "the window", c.window, minCutShare*1000)
	for i := range 100 {
		c.recordOutcome(time.Second+ms, float64(i%2))
	}
	wantValue(t, "the random loss", c.loss.randomLoss(), initialLossRate)
}
