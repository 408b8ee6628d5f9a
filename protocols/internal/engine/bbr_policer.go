package engine

import (
	"math"
	"time"
)

// Linux's constants.
const (
	// An interval ends at a loss, within these numbers of rounds.
	policerMinRounds = 4
	policerMaxRounds = 16
	// policerLossShare is the least ratio of lost to delivered segments in an interval.
	policerLossShare = 50.0 / 256
	// Two rates agree within a share of the first, or within some bytes a second.
	policerRateShare = 1.0 / 8
	policerRateSlack = 4000 / 8
	// policedRounds pass before BBR probes again.
	policedRounds = 48
)

// policerDetector infers a token-bucket policer from two successive intervals
// with heavy loss and the same delivery rate. BBR then sends at that rate.
// A queue that keeps overflowing has the same effect.
type policerDetector struct {
	policed bool
	// rate is that of the last interval, or of the policer, in segments a second.
	rate float64

	// The present interval began at startAt, with these counts.
	sampling        bool
	startAt         time.Duration
	delivered, lost int64
	rounds          int
}

func (b *bbr) watchForPolicer(now time.Duration, loss, appLimited bool) {
	p := &b.policer
	if p.policed {
		if b.mode == probeBW && b.roundStart {
			p.rounds++
		}
		if p.rounds >= policedRounds {
			*p = policerDetector{}
			b.enterProbeBW(now)
		}
		return
	}
	if !p.sampling {
		if !loss {
			return // the bucket may still hold tokens
		}
		b.startPolicerInterval()
	}
	if b.roundStart {
		p.rounds++
	}
	switch {
	case appLimited || p.rounds > policerMaxRounds:
		*p = policerDetector{}
	case loss && p.rounds >= policerMinRounds:
		b.endPolicerInterval()
	}
}

func (b *bbr) startPolicerInterval() {
	p := &b.policer
	p.sampling = true
	p.startAt = b.sampler.deliveredAt
	p.delivered = b.sampler.delivered
	p.lost = b.lost
	p.rounds = 0
}

// endPolicerInterval lets the interval go on if too little was lost in it.
func (b *bbr) endPolicerInterval() {
	p := &b.policer
	delivered := float64(b.sampler.delivered - p.delivered)
	elapsed := b.sampler.deliveredAt - p.startAt
	if delivered == 0 || float64(b.lost-p.lost) < policerLossShare*delivered || elapsed < time.Millisecond {
		return
	}
	rate := delivered / elapsed.Seconds()
	difference := math.Abs(rate - p.rate)
	if p.rate > 0 && (difference <= policerRateShare*p.rate || b.bytesPerSecond(difference) <= policerRateSlack) {
		p.policed = true
		rate = (rate + p.rate) / 2
	}
	p.rate = rate
	b.startPolicerInterval()
}
