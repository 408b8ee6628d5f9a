package fast

import (
	"slices"
	"testing"
)

func TestDrainProbeLowersTheWindowForOneRound(t *testing.T) {
	for _, row := range []struct {
		name               string
		window, loss, want float64
		requests           int
	}{
		{"0.75 × 0.9³ of the window", 100, 0.1, 54.675, 54},
		{"16 requests at least", 10, 0.1, 5.4675, 16},
		{"0.4 of a small window at least", 10, 0.5, 4, 16},
		{"8 of a large one at least", 40, 0.5, 8, 16},
		{"none on a clean path", 100, 0.014, 100, 0},
	} {
		c := steadyController(&groupParams, row.window)
		setLossRate(c, row.loss)
		answer(c, 1, 1)
		wantValue(t, row.name+": the window in the probe", c.effectiveWindow(), row.want)
		requests := 0
		for requests < 1000 && c.onSend().draining {
			requests++
		}
		if requests != row.requests {
			t.Errorf("%s: the probe lasts %d requests, want %d", row.name, requests, row.requests)
		}
		wantValue(t, row.name+": the window after it", c.effectiveWindow(), row.window)
	}
}

func TestDrainProbeSamplesRandomLossAndFreezesTheWindow(t *testing.T) {
	c := steadyController(&groupParams, 100)
	setLossRate(c, 0.1)
	answer(c, 100, 1)
	wantValue(t, "the window", c.window, 100)
	wantValue(t, "the older samples", c.loss.baseline.requests, 0.7*970)
	c.onDelivered(testSent, sendState{inFlight: 50}, initialLossRate)
	c.onDelivered(testSent, sendState{inFlight: 50, draining: true}, initialLossRate)
	wantValue(t, "the samples with the probe's", c.loss.baseline.requests, 0.7*970+1)
}

func TestDrainProbesBackOffUntilACut(t *testing.T) {
	c := steadyController(&groupParams, 100)
	setLossRate(c, 0.1)
	var rounds []int
	for round := range 80 {
		c.maybeStartDrain(initialLossRate)
		if c.drain.remaining > 0 {
			rounds = append(rounds, round)
			c.drain.remaining = 0
		}
	}
	if want := []int{0, 4, 12, 28, 52, 76}; !slices.Equal(rounds, want) {
		t.Errorf("probes in rounds %v, want %v", rounds, want)
	}
	setLossRate(c, 0.001)
	lose(c, testSent, 100, 1)
	if c.drain.interval != 12 {
		t.Errorf("after a cut the interval is %d, want 12", c.drain.interval)
	}
}
