package fast

import "time"

const (
	// trainLength is a group's first window, which is sent unpaced. Its answers leave
	// the bottleneck back to back, and so give its rate. Nine must survive, as they do
	// in a queue of 8.
	trainLength = 16
	// jumpPerAnswer is how far each answer raises the limit of the jump. The limit bounds
	// the harm of a rate that was measured too high, as when a host wakes late.
	jumpPerAnswer = 128
	// startupUtilization is the share of the window that must be in flight for it to grow.
	startupUtilization = 0.5
	// A peak rate of restartRatio times that at the end of startup shows that a slow
	// site ended the session's too early.
	restartRatio = 2
)

// startupPace is how fast a window grows in startup.
type startupPace struct {
	// gain is the rate to jump to, over the peak rate.
	gain float64
	// growth is the increase in each round trip beyond the jump, as a share of the window.
	growth float64
}

var (
	// groupPace still grows after the jump, since sources at unlike distances stretch a train.
	groupPace = startupPace{gain: 1, growth: 0.5}
	// shortSessionPace runs ahead of the peak rate, which is only a lower bound of what the groups share.
	shortSessionPace = startupPace{gain: 3}
	// longSessionPace spares other flows. A long session would gain little by an overshoot.
	longSessionPace = startupPace{gain: 0.5, growth: 0.3}
)

type startupState struct {
	startupPace
	jumpLimit float64
	// peak is the peak rate when startup ended.
	peak float64
}

// awaitsRate reports whether no rate has been measured yet.
func (c *congestionController) awaitsRate() bool { return c.meter.peak == 0 }

func (c *congestionController) jumpRate() float64 { return c.startup.gain * c.meter.peak }

// updateInStartup grows the window after an answer, until a queue shows.
func (c *congestionController) updateInStartup(now time.Duration, state sendState) {
	c.startup.jumpLimit += jumpPerAnswer
	if c.awaitsRate() || float64(state.inFlight+1) >= startupUtilization*c.window {
		c.window += c.startup.growth
	}
	c.window = max(c.window, min(c.jumpRate()*c.baseRTT.Seconds(), c.startup.jumpLimit))
	if c.meter.peak*c.queueing().Seconds() > c.targetBacklog {
		c.beginCut(now, noCut)
		c.exitStartup()
		c.window += c.targetBacklog
	}
}

// exitStartup gives up what the window has beyond the bandwidth-delay product.
func (c *congestionController) exitStartup() {
	c.inStartup = false
	c.startup.peak = c.meter.peak
	c.window = min(c.window, min(c.jumpRate(), c.meter.peak)*c.unloadedRTT().Seconds())
}

func (c *congestionController) maybeRestart() {
	if c.meter.peak > restartRatio*c.startup.peak {
		c.inStartup = true
	}
}
