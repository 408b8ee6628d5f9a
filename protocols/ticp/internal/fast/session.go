package fast

import "time"

const (
	// The session's first window has a train for each group, within these bounds. More
	// would overflow a slow link that all groups share.
	minFirstWindow = 128
	maxFirstWindow = 256
	// Until it has a rate, the session sends firstRequestsPerRTT requests in a round trip,
	// at least minFirstGap apart. A faster first flight overflows queues on its way out.
	firstRequestsPerRTT = 2048
	minFirstGap         = 4 * time.Microsecond
	// A session is long if its work would take longSessionRTTs of the farthest group's round trips at the peak rate.
	longSessionRTTs = 48
)

// weightedRTT is the sum of base round trips, each weighted by the packets still to come over it.
type weightedRTT struct{ packets, sum float64 }

func newSessionController(groups int, meanRTT time.Duration) congestionController {
	session := newController(&sessionParams, min(max(trainLength*float64(groups), minFirstWindow), maxFirstWindow), meanRTT)
	session.startup.startupPace = shortSessionPace
	return session
}

// updateSessionRTT keeps the session's base round trip at the mean of the groups', as
// the scheduler mixes them. The window follows it, so that the rate stays.
func (c *collector) updateSessionRTT(g *group) {
	var weighted weightedRTT
	if g.baseRTT != 0 && (g.inFlight > 0 || g.work.packets > 0 || g.work.unsized > 0) {
		weighted.packets = g.work.estimate(c.meanSize()) + float64(g.inFlight)
		weighted.sum = weighted.packets * float64(g.baseRTT)
	}
	c.weighted.packets += weighted.packets - g.weighted.packets
	c.weighted.sum += weighted.sum - g.weighted.sum
	g.weighted = weighted
	if c.weighted.packets < 1 {
		return
	}
	before := c.session.unloadedRTT()
	c.session.baseRTT = max(time.Duration(c.weighted.sum/c.weighted.packets), 1)
	if !c.session.inStartup {
		c.session.window = max(c.session.window*float64(c.session.unloadedRTT())/float64(before), minWindow)
	}
}

func (c *collector) chooseSessionPace() {
	s := &c.session
	s.startup.startupPace = shortSessionPace
	if !s.awaitsRate() && c.work.estimate(c.meanSize()) > longSessionRTTs*c.farthestRTT.Seconds()*s.meter.peak {
		s.startup.startupPace = longSessionPace
	}
}

// paceSession moves the session's next turn past some requests.
func (c *collector) paceSession(now time.Duration, requests int) {
	s := &c.session
	if !s.awaitsRate() {
		s.pace(now, c.slack, requests)
		return
	}
	s.nextSend = max(s.nextSend, now-c.slack) + time.Duration(requests)*max(s.baseRTT/firstRequestsPerRTT, minFirstGap)
}
