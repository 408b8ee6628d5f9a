package fast

import (
	"math"
	"testing"
	"time"
)

const (
	ms      = time.Millisecond
	testRTT = 100 * ms
)

func wantValue(t *testing.T, name string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 1e-3*math.Abs(want) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

// measured returns a group's controller after a train whose answers came gap apart, and the time of the last.
func measured(gap time.Duration) (*congestionController, time.Duration) {
	c := newController(&groupParams, trainLength, testRTT)
	now := testRTT
	for i := range int32(trainLength) {
		now += gap
		c.updateWindow(now, 0, sendState{inFlight: i + 1}, 1)
	}
	return &c, now
}

// steady returns a controller that has left startup on a link of 1000 packets a second.
func steady() *congestionController {
	c, _ := measured(ms)
	c.exitStartup()
	c.window = 100
	return c
}

// round answers one full window, and returns the time afterwards.
func round(c *congestionController, now time.Duration, rate float64) time.Duration {
	window := c.window
	for range int(window) {
		c.followDelay(now, rate, window, 1)
	}
	return now + c.currentRTT()
}

func TestATrainGivesTheRateAndTheWindowJumpsToIt(t *testing.T) {
	c, _ := measured(100 * time.Microsecond)
	wantValue(t, "the peak rate", c.meter.peak, 10_000)
	wantValue(t, "the window", c.window, 1000)
	wantValue(t, "the pacing rate", c.pacingRate(), 10_000)
}

func TestTheJumpIsLimitedButKeepsItsPace(t *testing.T) {
	c, _ := measured(time.Microsecond)
	wantValue(t, "the window", c.window, trainLength*(1+jumpPerAnswer))
	wantValue(t, "the pacing rate", c.pacingRate(), 1e6)
}

func TestAnswersOfOneInstantGiveNoRate(t *testing.T) {
	c, _ := measured(0)
	if !c.awaitsRate() {
		t.Errorf("the peak rate is %v", c.meter.peak)
	}
	wantValue(t, "the window", c.window, 1.5*trainLength)
}

func TestAShortBurstDoesNotSetThePeakOfALargeWindow(t *testing.T) {
	var meter peakRateMeter
	now := time.Duration(0)
	for i := range 10_000 {
		if i < 5000 || i > 5016 {
			now += ms
		}
		meter.add(now, 0, 4096)
	}
	if meter.peak < 1000 || meter.peak > 1040 {
		t.Errorf("the peak is %v, want about 1000", meter.peak)
	}
}

func TestAQueueEndsStartupAtTheBandwidthDelayProduct(t *testing.T) {
	c, now := measured(ms)
	c.window = 300
	c.delay.queueing = 10 * ms
	c.updateWindow(now+ms, 0, sendState{}, 1)
	if c.inStartup {
		t.Fatal("startup goes on")
	}
	wantValue(t, "the window", c.window, 101+groupParams.defaultBacklog)

	c.controllerParams = &sessionParams
	for i := range 2 * meterMarks {
		c.delay.queueing = 0
		c.updateWindow(now+2*ms+time.Duration(i)*ms/4, 0, sendState{}, 1)
	}
	if !c.inStartup || c.window < 400 {
		t.Errorf("four times the rate leaves startup %v, and a window of %v", c.inStartup, c.window)
	}
}

func TestTheWindowSettlesAtTheTargetBacklog(t *testing.T) {
	for _, start := range []float64{10, 100, 1000} {
		c := steady()
		c.window = start
		now := time.Second
		for range 60 {
			c.delay.queueing = max(time.Duration(c.window*float64(ms))-testRTT, 0)
			now = round(c, now, min(1000, c.window*10))
		}
		if want := 101 + groupParams.defaultBacklog; math.Abs(c.window-want) > 1.5 {
			t.Errorf("from %v the window goes to %v, want %v", start, c.window, want)
		}
	}
}

func TestAnUnusedWindowDoesNotGrow(t *testing.T) {
	c := steady()
	c.followDelay(time.Second, 500, 50, 1)
	wantValue(t, "the window", c.window, 100)
}

func TestTheTargetGrowsOnlyBesideAnotherFlowsQueue(t *testing.T) {
	for rate, want := range map[float64]float64{1000: 0, 300: competingIncrease} {
		c := steady()
		c.delay.queueing = 5 * ms
		round(c, time.Second, rate)
		if got := c.targetBacklog - groupParams.defaultBacklog; math.Abs(got-want) > 0.01 {
			t.Errorf("at %v packets a second the target grows by %v, want %v", rate, got, want)
		}
	}
}

func TestTheWindowRecoversFromALongerRoute(t *testing.T) {
	c := steady()
	c.delay.queueing = testRTT
	now := time.Second
	for range 100 {
		now = round(c, now, c.window/(2*testRTT).Seconds())
	}
	if c.window < 140 {
		t.Errorf("the window is %v, where 200 fill the link", c.window)
	}
}

func TestAnswersThatALateHostBunchedDoNotRaiseThePeak(t *testing.T) {
	c, now := measured(ms)
	for i := range 100 {
		c.updateWindow(now+testRTT+time.Duration(i)*time.Microsecond, now+time.Duration(i)*ms, sendState{}, 1)
	}
	wantValue(t, "the peak rate", c.meter.peak, 1000)
}
