package engine

import (
	"math"
	"time"
)

const (
	// bbrMinWindow keeps the pipe busy in spite of delayed acknowledgements.
	bbrMinWindow = 4
	// bbrSpareBursts are those that the sender, the network and the receiver may each hold.
	bbrSpareBursts = 3
	// bbrProbeSegments let Linux probe for bandwidth even where the window is small.
	bbrProbeSegments = 2
	// maxBDP is beyond any window, and keeps sums within 32 bits.
	maxBDP = 1 << 28
)

// bdp returns gain times the bandwidth-delay product, in segments.
func (b *bbr) bdp(gain, bandwidth float64) int {
	return int(min(math.Ceil(gain*bandwidth*b.minRTT.Seconds()), maxBDP))
}

// withHeadroom adds what bursts need, and rounds up to an even number for the
// sake of delayed acknowledgements.
func (b *bbr) withHeadroom(segments int) int {
	segments += bbrSpareBursts * b.pacer.segmentsPerBurst(0)
	segments += segments % 2
	if b.mode == probeBW && b.phase == 0 {
		segments += bbrProbeSegments
	}
	return segments
}

func (b *bbr) targetInFlight(gain float64) int {
	return b.withHeadroom(b.bdp(gain, b.maxBandwidth.best))
}

// inNetwork returns how much of a flight will be left when the next burst leaves.
func (b *bbr) inNetwork(now time.Duration, inFlight int) int {
	if b.pacingGain() > 1 {
		inFlight += b.pacer.segmentsPerBurst(0)
	}
	return inFlight - int(min(b.bandwidth()*max(b.pacer.nextAt-now, 0).Seconds(), float64(inFlight)))
}

func (b *bbr) targetWindow() int {
	gain := bbrHighGain
	if b.mode == probeBW {
		gain = bbrWindowGain
	}
	target := b.bdp(gain, b.bandwidth())
	if b.pipeFull {
		target += b.aggregation.allowance(b.bandwidth())
	}
	return b.withHeadroom(target)
}

// setWindow follows section 4.2.3 of the draft.
func (b *bbr) setWindow(s *Sender) {
	if delivered := s.lastAck.delivered; delivered > 0 {
		b.followRecovery(s)
		switch target := b.targetWindow(); {
		case b.conserving:
			b.window = max(b.window, s.board.pipe()+delivered)
		case b.pipeFull:
			b.window = max(min(b.window+delivered, target), bbrMinWindow)
		case b.window < target || b.sampler.delivered < int64(s.config.InitialWindow):
			b.window = max(b.window+delivered, bbrMinWindow)
		default:
			b.window = max(b.window, bbrMinWindow)
		}
	}
	if b.mode == probeRTT {
		b.window = min(b.window, bbrMinWindow)
	}
	s.window.size = float64(b.window)
}

// followRecovery sends one segment for each that arrives in the first round of
// fast recovery, and restores the window when any recovery ends.
func (b *bbr) followRecovery(s *Sender) {
	b.window = max(b.window-s.lastAck.lost, 1)
	switch {
	case s.state == recovering && b.state != recovering:
		b.conserving = true
		b.roundEnd = b.sampler.delivered
		b.window = s.board.pipe() + s.lastAck.delivered
	case s.state == open && b.state != open:
		b.conserving = false
		b.window = max(b.window, b.priorWindow)
	}
	b.state = s.state
}

func (b *bbr) saveWindow() {
	if b.state == open && b.mode != probeRTT {
		b.priorWindow = 0
	}
	b.priorWindow = max(b.priorWindow, b.window)
}

// grow does nothing, since acknowledged sets the window.
func (*bbr) grow(*window, ackEvent) {}

// reduced only notes the window to return to: BBR has no threshold.
func (b *bbr) reduced(size float64) float64 {
	b.saveWindow()
	return size
}

// restart does nothing, since timedOut follows it.
func (*bbr) restart() {}

// wake runs the sender's timers, and follows what they did.
func (b *bbr) wake(s *Sender, now time.Duration) {
	lost, timeouts := s.board.lost, s.timeouts
	s.runTimers(now)
	if s.sent == 0 {
		return
	}
	b.lost += int64(s.board.lost - lost)
	if s.timeouts > timeouts {
		b.timedOut(now)
	}
	s.window.size = float64(b.window)
}

// timedOut starts again from one segment, which does not wait for the pacer.
func (b *bbr) timedOut(now time.Duration) {
	b.window = 1
	b.state = timedOut
	b.plateau = 0
	b.pacer.nextAt = min(b.pacer.nextAt, now)
	b.roundStart = true
	b.watchForPolicer(now, true, false)
}

// undone forgets what was concluded from a loss that was none.
func (b *bbr) undone() {
	b.plateau = 0
	b.plateauRounds = 0
	b.policer = policerDetector{}
}
