package engine

import "time"

// deliveryState is how far delivery had come when a segment was last sent.
type deliveryState struct {
	delivered   int64
	deliveredAt time.Duration
	// firstSentAt is when the segment that was last delivered had been sent.
	firstSentAt time.Duration
	appLimited  bool
}

// rateSample is the delivery rate that one acknowledgement measured.
type rateSample struct {
	// rate is in segments a second. It is 0 if there is no sample.
	rate float64
	// priorDelivered is the count of delivered segments at the start of the sample.
	priorDelivered int64
	appLimited     bool
}

// rateSampler follows draft-cheng-iccrg-delivery-rate-estimation-00, but counts
// segments, as Linux does.
type rateSampler struct {
	// states has the scoreboard's indexes. It stands apart from the scoreboard
	// so that other congestion controls do not pay for it.
	states ring[deliveryState]

	delivered                int64
	deliveredAt, firstSentAt time.Duration
	// Samples are application-limited until delivered passes appLimitedUntil, unless that is 0.
	appLimitedUntil int64

	// Of the segments in the present acknowledgement, the one that was sent last:
	// its order, or 0, its state, and the time over which its flight was sent.
	newestOrder int64
	newest      deliveryState
	sendElapsed time.Duration
}

// transmitted notes the state for the segment at index, which is on the board.
func (r *rateSampler) transmitted(now time.Duration, board *scoreboard, index int64) {
	r.states.head = board.head
	if index == r.states.tail {
		if r.states.len() == 0 {
			r.firstSentAt = now
			r.deliveredAt = now
		}
		r.states.push()
	}
	*r.states.at(index) = deliveryState{r.delivered, r.deliveredAt, r.firstSentAt, r.appLimitedUntil != 0}
}

// arrived takes the first acknowledgement of the segment at index.
func (r *rateSampler) arrived(now time.Duration, rec *record, index int64) {
	r.delivered++
	r.deliveredAt = now
	if rec.order > r.newestOrder {
		r.newestOrder = rec.order
		r.newest = *r.states.at(index)
		r.sendElapsed = rec.sentAt - r.newest.firstSentAt
		r.firstSentAt = rec.sentAt
	}
}

// takeSample ends an acknowledgement.
func (r *rateSampler) takeSample(minRTT time.Duration) rateSample {
	if r.delivered > r.appLimitedUntil {
		r.appLimitedUntil = 0
	}
	if r.newestOrder == 0 {
		return rateSample{}
	}
	r.newestOrder = 0
	sample := rateSample{priorDelivered: r.newest.delivered, appLimited: r.newest.appLimited}
	// The longer interval discounts compressed acknowledgements. One below the
	// least round trip comes from a spurious retransmission.
	if interval := max(r.sendElapsed, r.deliveredAt-r.newest.deliveredAt); interval >= max(minRTT, 1) {
		sample.rate = float64(r.delivered-r.newest.delivered) / interval.Seconds()
	}
	return sample
}

// markAppLimited says that the sender, not the path, limits what is now in flight.
func (r *rateSampler) markAppLimited(inFlight int) {
	r.appLimitedUntil = max(r.delivered+int64(inFlight), 1)
}
