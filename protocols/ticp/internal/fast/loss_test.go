package fast

import (
	"testing"
	"time"
)

func lose(c *congestionController, sent time.Duration, inFlight int32, weight float64) {
	c.onLoss(testNow, sent, sendState{inFlight: inFlight}, initialLossRate, weight)
}

func TestRandomLossEstimate(t *testing.T) {
	for _, row := range []struct {
		name          string
		baseline, all lossCounter
		want          float64
	}{
		{"the prior at first", lossCounter{}, lossCounter{}, 0.03},
		{"the loss at low load", lossCounter{70, 4.1}, lossCounter{970, 200}, 0.05},
		{"at most 1.3 times all loss", lossCounter{70, 4.1}, lossCounter{970, 9.1}, 0.013},
		{"at least 0.1%", lossCounter{970, 0}, lossCounter{970, 0}, 0.001},
		{"at most 40%", lossCounter{970, 900}, lossCounter{970, 900}, 0.4},
	} {
		l := lossClassifier{baseline: row.baseline, all: row.all}
		wantValue(t, row.name+": the estimate", l.randomLoss(initialLossRate), row.want)
	}
}

func TestLossesInARowThatShowCongestion(t *testing.T) {
	for randomLoss, want := range map[float64]int{0.001: 1, 0.0017: 1, 0.002: 2, 0.01: 3, 0.03: 7, 0.2: 29} {
		var l lossClassifier
		losses := 1
		for losses < 100 && !l.addLoss(randomLoss) {
			losses++
		}
		if losses != want {
			t.Errorf("at a random loss of %v it takes %d, want %d", randomLoss, losses, want)
		}
	}
}

func TestRandomLossCutsNoWindow(t *testing.T) {
	c := steadyController(&groupParams, 40)
	setLossRate(c, 0.03)
	for range 100 {
		lose(c, testSent, 40, 1)
		for range 32 {
			c.onDelivered(testSent, sendState{inFlight: 40}, initialLossRate)
		}
	}
	wantValue(t, "the window", c.window, 40)
	wantValue(t, "the evidence", c.loss.evidence, 0)
}

func TestWindowCut(t *testing.T) {
	for _, row := range []struct {
		name          string
		inFlight      int32
		weight        float64
		queuedPercent int
		want          float64
	}{
		{"takes a fifth", 40, 1, 0, 32},
		{"times the loss's weight", 40, 0.25, 0, 38},
		{"or the backlog", 40, 1, 30, 28},
		{"up to half", 40, 1, 90, 20},
		{"of the flight", 30, 1, 0, 24},
		{"which counts as half the window at least", 10, 1, 0, 16},
	} {
		c := steadyController(&groupParams, 40)
		c.renoWindow = 16
		setQueuedShare(c, row.queuedPercent)
		lose(c, testSent, row.inFlight, row.weight)
		wantValue(t, row.name+": the window", c.window, row.want)
		wantValue(t, row.name+": the floor", c.renoWindow, 16-8*row.weight)
	}
}

func TestRequestsFromBeforeACutDeepenItOnlyByTheirOvershoot(t *testing.T) {
	// Each further loss is an overshoot of 1 less the random loss.
	for further, want := range map[int]float64{8: 32, 10: 40 - 9.99, 25: 20} {
		c := steadyController(&groupParams, 40)
		for range 1 + further {
			lose(c, testSent, 40, 1)
		}
		answer(c, 40, 1) // and their answers do not raise it
		wantValue(t, "the window", c.window, want)
	}
}

func TestOverflowLowersTheTargetBacklog(t *testing.T) {
	for _, row := range []struct {
		name   string
		params *controllerParams
		full   bool
		want   float64
	}{
		{"a group", &groupParams, false, 0.3 * 8},
		{"the session, at a full queue", &sessionParams, true, 0.3 * 8},
		{"the session, at one site's loss", &sessionParams, false, 16},
	} {
		c := steadyController(row.params, 40)
		setQueuedShare(c, 20)
		if row.full {
			c.rateCap.fullUntil = testNow + 1
		}
		lose(c, testSent, 40, 1)
		wantValue(t, row.name+": the target", c.targetBacklog, row.want)
	}
}

func TestTargetBacklogRecovers(t *testing.T) {
	c := steadyController(&groupParams, 20)
	c.targetBacklog = 2
	answer(c, 20, 1)
	wantValue(t, "the target", c.targetBacklog, 2+0.05/20)
}

func TestSpuriousLossUndoesItsCut(t *testing.T) {
	c := steadyController(&groupParams, 40)
	setQueuedShare(c, 20)
	lose(c, testSent, 40, 1)
	lose(c, testSent+ms, 40, 1)

	c.onSpuriousLoss(testSent+ms, sendState{inFlight: 40})
	wantValue(t, "the window after another request's answer", c.window, 32)
	wantValue(t, "the target then", c.targetBacklog, 2.4)

	c.onSpuriousLoss(testSent, sendState{inFlight: 40})
	wantValue(t, "the window after the trigger's answer", c.window, 40)
	wantValue(t, "the target then", c.targetBacklog, 4)

	setQueuedShare(c, 0)
	answer(c, 40, 1)
	wantValue(t, "the window after an answer from before the cut", c.window, 40+1.0/40)
}

func TestSpuriousLossLeavesTheLossCounts(t *testing.T) {
	c := newController(&groupParams, testRTT)
	lose(&c, testSent, 16, 1)
	if want := (lossCounter{requests: 1, lost: 1}); c.loss.all != want || c.loss.baseline != want {
		t.Fatalf("after the loss: %+v", c.loss)
	}
	c.onSpuriousLoss(testSent, sendState{inFlight: 16})
	if want := (lossCounter{requests: 1}); c.loss.all != want || c.loss.baseline != want {
		t.Errorf("after its answer: %+v", c.loss)
	}
}
