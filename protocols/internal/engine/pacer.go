package engine

import "time"

// Linux's constants.
const (
	// unpacedSegments leave at once at the start of a connection.
	unpacedSegments = 10
	// A burst holds the data of burstTime, up to maxBurstBytes. It has at least
	// two segments from pairRate on, which is in bytes a second.
	burstTime     = time.Second / 1024
	maxBurstBytes = 64 << 10
	pairRate      = 1.2e6 / 8
	// A burst is longer by maxBurstBytes, halved for each burstHalvingRTT of the least round trip.
	burstHalvingRTT = 512 * time.Microsecond
)

// maxPacingLag is how much of a late wake-up the pacer makes up for. It is ours:
// a process wakes later than a kernel's timer, and would fall short of its rate.
const maxPacingLag = 2 * time.Millisecond

// pacer spaces bursts of segments, each of which Linux would build as one offloaded packet.
type pacer struct {
	rate        float64 // bytes a second
	segmentSize int
	// nextAt is when the next burst may leave, and waiting says that a segment waits for it.
	nextAt  time.Duration
	waiting bool

	// The present burst leaves at burstAt, was due at dueAt, and has room for left more segments.
	burstAt, dueAt time.Duration
	bytes, left    int
	// credit is for how long the sender had nothing to send before the burst.
	credit time.Duration
}

// segmentsPerBurst returns the send quantum, with room for extra bytes.
func (p *pacer) segmentsPerBurst(extra int) int {
	least := 2
	if p.rate < pairRate {
		least = 1
	}
	bytes := int(min(p.rate*burstTime.Seconds(), maxBurstBytes))
	return max(min(bytes+extra, maxBurstBytes)/p.segmentSize, least)
}

func (p *pacer) inBurst(now time.Duration) bool { return p.left > 0 && now == p.burstAt }

// holds reports whether a segment must wait. ready says whether there is one.
func (p *pacer) holds(now time.Duration, ready bool) bool {
	held := ready && now < p.nextAt && !p.inBurst(now)
	if held || !ready {
		p.waiting = held
	}
	return held
}

// transmitted takes the connection's count-th transmission.
func (p *pacer) transmitted(now time.Duration, bytes int, count int64, minRTT time.Duration) {
	if !p.inBurst(now) {
		p.startBurst(now, minRTT)
	}
	p.left--
	p.bytes += bytes
	if count >= unpacedSegments {
		gap := time.Duration(float64(p.bytes) / p.rate * float64(time.Second))
		p.nextAt = p.dueAt + gap - min(gap/2, p.credit)
	}
}

func (p *pacer) startBurst(now, minRTT time.Duration) {
	p.burstAt = now
	p.bytes = 0
	p.left = p.segmentsPerBurst(maxBurstBytes >> (minRTT / burstHalvingRTT))
	if p.waiting {
		p.dueAt = max(p.nextAt, now-maxPacingLag)
		p.credit = 0
		return
	}
	p.dueAt = max(p.nextAt, now)
	p.credit = p.dueAt - p.nextAt
}

// nextWake returns when a waiting segment may leave, or never.
func (p *pacer) nextWake() time.Duration {
	if p.waiting {
		return p.nextAt
	}
	return never
}
