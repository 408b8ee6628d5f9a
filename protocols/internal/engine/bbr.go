package engine

import (
	"math/rand/v2"
	"time"
)

// The constants of draft-cardwell-iccrg-bbr-congestion-control-00.
const (
	bbrHighGain   = 2.885 // 2/ln 2, which doubles the rate in each round
	bbrWindowGain = 2
	// The pipe is full after bbrFullRounds in which the bandwidth grew by less than bbrFullGrowth.
	bbrFullGrowth = 1.25
	bbrFullRounds = 3

	bbrMinRTTLifetime = 10 * time.Second
	bbrProbeRTTTime   = 200 * time.Millisecond
	// bbrNominalRTT sets the pacing rate until a round trip is measured.
	bbrNominalRTT = time.Millisecond
)

// bbrPacingShare of the computed rate is used, as in Linux, so that a queue drains.
const bbrPacingShare = 0.99

// bbrGainCycle holds the pacing gains of ProbeBW, each for about one round trip.
var bbrGainCycle = [...]float64{1.25, 0.75, 1, 1, 1, 1, 1, 1}

type bbrMode uint8

const (
	startup bbrMode = iota
	drain
	probeBW
	probeRTT
)

// bbr is version 1 of BBR, with what Linux adds to the draft. It keeps a window
// of its own, which replaces whatever loss recovery makes of the sender's.
type bbr struct {
	sampler rateSampler
	pacer   pacer
	random  rand.PCG

	// The model of the path. minRTT is 0 until it is measured.
	maxBandwidth     bandwidthFilter
	minRTT, minRTTAt time.Duration
	aggregation      ackAggregation
	policer          policerDetector

	// A round ends with the delivery of a segment that was sent after roundEnd were delivered.
	round, roundEnd int64
	roundStart      bool

	mode bbrMode
	// Startup has not grown much beyond plateau for plateauRounds.
	plateau       float64
	plateauRounds int
	pipeFull      bool
	// phase indexes bbrGainCycle since phaseAt.
	phase   int
	phaseAt time.Duration
	// probeRTTEnd is never until the flight has shrunk. ProbeRTT also lasts a round.
	probeRTTEnd       time.Duration
	probeRTTRoundDone bool
	idleRestart       bool

	// priorWindow is the last window that neither recovery nor ProbeRTT had cut.
	window, priorWindow int
	// state is the sender's, as last seen. conserving marks the first round of fast recovery.
	state      recoveryState
	conserving bool
	// lost counts the segments that were marked lost.
	lost int64
}

func newBBR(config Config) *bbr {
	b := &bbr{window: config.InitialWindow, pacer: pacer{segmentSize: config.SegmentSize}}
	b.random.Seed(config.Seed, 0)
	b.setInitialRate(bbrNominalRTT)
	return b
}

// wrote is called before the user's data joins the stream.
func (b *bbr) wrote(s *Sender) {
	if s.written-s.next < int64(s.config.SegmentSize) && s.board.pipe() < b.window && s.board.lost == 0 {
		b.sampler.markAppLimited(s.board.pipe())
	}
}

func (b *bbr) transmitted(s *Sender, now time.Duration, index int64) {
	if s.sent == 1 {
		b.start(s, now)
	}
	if s.board.pipe() == 1 && b.sampler.appLimitedUntil != 0 {
		b.restartFromIdle(now)
	}
	rec := s.board.at(index)
	b.sampler.transmitted(now, &s.board, index)
	b.pacer.transmitted(now, int(rec.end-rec.start), s.sent, s.rtt.minRTT)
	s.window.size = float64(b.window)
}

// start takes over what the handshake found.
func (b *bbr) start(s *Sender, now time.Duration) {
	b.window = int(s.window.size)
	b.minRTT = s.rtt.minRTT
	b.minRTTAt = now
	if b.minRTT > 0 {
		b.setInitialRate(b.minRTT)
	}
}

func (b *bbr) restartFromIdle(now time.Duration) {
	b.idleRestart = true
	b.aggregation.startEpoch(now)
	switch b.mode {
	case probeBW:
		b.setPacingRate(1)
	case probeRTT:
		b.leaveProbeRTTIfDue(now)
	case startup, drain:
	}
}

// acknowledged updates the model, the mode and the controls, after loss recovery has had its turn.
func (b *bbr) acknowledged(s *Sender, now time.Duration, priorInFlight int) {
	if s.sent == 0 {
		return
	}
	ack := &s.lastAck
	b.lost += int64(ack.lost)
	sample := b.sampler.takeSample(s.rtt.minRTT)
	b.roundStart = false
	if sample.rate > 0 {
		b.updateBandwidth(now, sample, ack.lost > 0)
		b.aggregation.update(now, ack.delivered, b.bandwidth(), b.window, b.roundStart)
	}
	if b.mode == probeBW && b.phaseIsOver(now, priorInFlight, ack.lost > 0) {
		b.enterPhase(now, b.phase+1)
	}
	if b.roundStart && !b.pipeFull && !sample.appLimited {
		b.checkFullPipe()
	}
	if b.mode == startup && b.pipeFull {
		b.mode = drain
	}
	if b.mode == drain && b.inNetwork(now, s.board.pipe()) <= b.targetInFlight(1) {
		b.enterProbeBW(now)
	}
	b.updateMinRTT(now, ack.rtt)
	if b.mode == probeRTT {
		b.probeMinRTT(now, s.board.pipe())
	}
	b.idleRestart = b.idleRestart && ack.delivered == 0
	b.setPacingRate(b.pacingGain())
	b.setWindow(s)
}

func (b *bbr) updateBandwidth(now time.Duration, sample rateSample, loss bool) {
	if sample.priorDelivered >= b.roundEnd {
		b.roundEnd = b.sampler.delivered
		b.round++
		b.roundStart = true
		b.conserving = false
	}
	b.watchForPolicer(now, loss, sample.appLimited)
	if !sample.appLimited || sample.rate >= b.maxBandwidth.best {
		b.maxBandwidth.add(b.round, sample.rate)
	}
}

// bandwidth returns the rate that the model grants, in segments a second.
func (b *bbr) bandwidth() float64 {
	if b.policer.policed {
		return b.policer.rate
	}
	return b.maxBandwidth.best
}

func (b *bbr) checkFullPipe() {
	if b.maxBandwidth.best >= b.plateau*bbrFullGrowth {
		b.plateau = b.maxBandwidth.best
		b.plateauRounds = 0
		return
	}
	b.plateauRounds++
	b.pipeFull = b.plateauRounds >= bbrFullRounds
}

// enterProbeBW starts at any phase but the one that drains, as there is no queue.
func (b *bbr) enterProbeBW(now time.Duration) {
	b.mode = probeBW
	b.enterPhase(now, 2+int(b.random.Uint64()%uint64(len(bbrGainCycle)-1)))
}

func (b *bbr) enterPhase(now time.Duration, phase int) {
	b.phase = phase % len(bbrGainCycle)
	b.phaseAt = now
}

func (b *bbr) phaseIsOver(now time.Duration, priorInFlight int, loss bool) bool {
	elapsed := b.sampler.deliveredAt-b.phaseAt > b.minRTT
	switch gain := b.pacingGain(); {
	case gain > 1:
		return elapsed && (loss || b.inNetwork(now, priorInFlight) >= b.targetInFlight(gain))
	case gain < 1:
		return elapsed || b.inNetwork(now, priorInFlight) <= b.targetInFlight(1)
	default:
		return elapsed
	}
}

// updateMinRTT enters ProbeRTT when the estimate has expired. As in Linux, a
// sample that only equals the estimate does not renew it.
func (b *bbr) updateMinRTT(now, sample time.Duration) {
	expired := now-b.minRTTAt > bbrMinRTTLifetime
	if sample > 0 && b.minRTT == 0 {
		b.setInitialRate(sample)
	}
	if sample > 0 && (sample < b.minRTT || b.minRTT == 0 || expired) {
		b.minRTT = sample
		b.minRTTAt = now
	}
	if expired && !b.idleRestart && b.mode != probeRTT {
		b.saveWindow()
		b.mode = probeRTT
		b.probeRTTEnd = never
	}
}

func (b *bbr) probeMinRTT(now time.Duration, inFlight int) {
	b.sampler.markAppLimited(inFlight) // the low rate says nothing about the path
	switch {
	case b.probeRTTEnd != never:
		b.probeRTTRoundDone = b.probeRTTRoundDone || b.roundStart
		if b.probeRTTRoundDone {
			b.leaveProbeRTTIfDue(now)
		}
	case inFlight <= bbrMinWindow:
		b.probeRTTEnd = now + bbrProbeRTTTime
		b.probeRTTRoundDone = false
		b.roundEnd = b.sampler.delivered
	}
}

func (b *bbr) leaveProbeRTTIfDue(now time.Duration) {
	if now <= b.probeRTTEnd {
		return
	}
	b.minRTTAt = now
	b.window = max(b.window, b.priorWindow)
	b.mode = startup
	if b.pipeFull {
		b.enterProbeBW(now)
	}
}

func (b *bbr) pacingGain() float64 {
	switch {
	case b.mode == startup:
		return bbrHighGain
	case b.mode == drain:
		return 1 / bbrHighGain
	case b.mode == probeBW && !b.policer.policed:
		return bbrGainCycle[b.phase]
	default:
		return 1
	}
}

func (b *bbr) setInitialRate(roundTrip time.Duration) {
	b.pacer.rate = b.bytesPerSecond(bbrHighGain * float64(b.window) / roundTrip.Seconds())
}

// setPacingRate lowers the rate only once the pipe has been full.
func (b *bbr) setPacingRate(gain float64) {
	if rate := b.bytesPerSecond(gain * b.bandwidth()); b.pipeFull || rate > b.pacer.rate {
		b.pacer.rate = rate
	}
}

func (b *bbr) bytesPerSecond(segments float64) float64 {
	return segments * float64(b.pacer.segmentSize) * bbrPacingShare
}
