package network

import "time"

// RFC 8033, appendix A and sections 5.1 and 5.5.
const (
	pieTarget   = 15 * time.Millisecond
	pieUpdate   = 15 * time.Millisecond
	pieMaxBurst = 150 * time.Millisecond
	pieAlpha    = 0.125 // Hz
	pieBeta     = 1.25  // Hz
	pieDecay    = 0.98
	// Below pieLightProbability, a delay under half the target drops nothing.
	pieLightProbability = 0.2
	// From pieHeavyProbability on, packets are dropped instead of marked, and an
	// update adds at most pieMaxStep.
	pieHeavyProbability = 0.1
	pieMaxStep          = 0.02
)

// pieMinBacklog is the RFC's two packets of mean size, in bytes. It leaves that size open.
const pieMinBacklog = 2 * mtu

// pieScales make the controller's steps small while the probability is (section 4.2).
var pieScales = [...]struct{ below, divisor float64 }{{1e-6, 2048}, {1e-5, 512}, {1e-4, 128}, {1e-3, 32}, {1e-2, 8}, {1e-1, 2}}

// pieQueue drops arriving packets at random, with a probability that holds the delay at a target (RFC 8033).
type pieQueue struct {
	dropTailQueue
	pieState
	// delay is that of the last packet that left, or 0 if it left the queue empty.
	delay    time.Duration
	updateAt time.Duration
}

// pieState is what an update changes.
type pieState struct {
	probability     float64
	oldDelay, burst time.Duration
}

func newPIE(o outlet) *pieQueue {
	return &pieQueue{dropTailQueue: dropTailQueue{outlet: o}, pieState: pieState{burst: pieMaxBurst}, updateAt: pieUpdate}
}

func (q *pieQueue) enqueue(now time.Duration, t *inFlightPacket) {
	q.catchUp(now)
	if q.probability == 0 && q.delay < pieTarget/2 && q.oldDelay < pieTarget/2 {
		q.burst = pieMaxBurst
	}
	switch {
	case q.exceedsLimit(q.packets + 1):
		q.overflow(t)
	case !q.signals() || q.probability < pieHeavyProbability && q.mark(t):
		q.push(now, t)
	default:
		q.dropEarly(t)
	}
}

// signals draws whether an arriving packet is dropped or marked.
func (q *pieQueue) signals() bool {
	light := q.oldDelay < pieTarget/2 && q.probability < pieLightProbability
	return q.burst == 0 && !light && q.bytes > pieMinBacklog && q.port.happens(q.probability)
}

func (q *pieQueue) dequeue(now time.Duration) *inFlightPacket {
	q.catchUp(now)
	t := q.pop()
	q.delay = 0
	if !q.empty() {
		q.delay = now - t.queuedAt
	}
	return t
}

// catchUp makes the updates that were due by now. Their input changes only with
// a packet, so they need no timer.
func (q *pieQueue) catchUp(now time.Duration) {
	for ; q.updateAt <= now; q.updateAt += pieUpdate {
		before := q.pieState
		q.update(q.delay)
		if q.pieState == before {
			q.updateAt += (now - q.updateAt).Truncate(pieUpdate) // the rest would change nothing either
		}
	}
}

func (s *pieState) update(delay time.Duration) {
	// The conversions forbid fusing the sum, which would differ between processors.
	step := float64(pieAlpha*(delay-pieTarget).Seconds()) + float64(pieBeta*(delay-s.oldDelay).Seconds())
	for _, scale := range pieScales {
		if s.probability < scale.below {
			step /= scale.divisor
			break
		}
	}
	if s.probability >= pieHeavyProbability {
		step = min(step, pieMaxStep)
	}
	s.probability += step
	if delay == 0 && s.oldDelay == 0 {
		s.probability *= pieDecay
	}
	s.probability = min(max(s.probability, 0), 1)
	s.oldDelay = delay
	s.burst = max(s.burst-pieUpdate, 0)
}
