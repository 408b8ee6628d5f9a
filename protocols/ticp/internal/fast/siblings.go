package fast

import "time"

// Coordinates can split one site into several groups. These must not yield to each other.
const (
	// Groups are siblings if their base round trips differ by less than one part in siblingDivisor.
	siblingDivisor = 50
	// A sibling's cut explains losses for siblingRTTs round trips.
	siblingRTTs = 2
	// recentCuts is more than the groups that cut at once in a session of some dozen sites.
	recentCuts = 16
)

// cutHistory holds the groups that cut their windows last.
type cutHistory struct {
	groups [recentCuts]*group
	oldest int
}

func (h *cutHistory) add(g *group) {
	h.groups[h.oldest] = g
	h.oldest = (h.oldest + 1) % recentCuts
}

// hasSibling reports whether a sibling of g has just cut its window.
func (h *cutHistory) hasSibling(now time.Duration, g *group) bool {
	for _, other := range h.groups {
		if other == nil || other == g || (other.baseRTT-g.baseRTT).Abs() >= g.baseRTT/siblingDivisor {
			continue
		}
		if now-other.lastCut.at < siblingRTTs*g.currentRTT() {
			return true
		}
	}
	return false
}

// onGroupLoss passes a loss to g's controller, as no sign of another flow if a sibling explains it.
func (c *collector) onGroupLoss(now time.Duration, g *group, r *request) {
	if g.overflow.score > 0 && c.cuts.hasSibling(now, g) {
		g.overflow.score = 0
		g.yieldUntil = 0
	}
	before := g.lastCut.at
	g.onLoss(now, r.Sent, r.Extra.group)
	if g.lastCut.at != before {
		c.cuts.add(g)
	}
}
