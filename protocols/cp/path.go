package cp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tfrc"
)

// From RFC 5348, sections 4.2 and 4.3.
const (
	firstFlight = 4380 // bytes in the first round trip
	// roundGain is the weight of one round trip's samples in an average.
	roundGain = 0.1
)

// Our own limits. Rates are in bytes a second.
const (
	minAvailable = protocols.MTU
	// minFeedbackTimeout keeps a host's scheduling from passing for lost feedback.
	minFeedbackTimeout = 100 * time.Millisecond
	// minSpan is the shortest time over which a rate is taken.
	minSpan = 2 * time.Millisecond
	// maxReordering tells a late packet from one after a long gap.
	maxReordering = 4096
)

// path is the probe state of one application at one aggregation point
// (sections 4.4 to 4.6).
type path struct {
	// headroom is how many times the rate of arrivals may be offered.
	headroom float64
	sequence uint16
	sentAt   time.Duration

	rtt, deviation time.Duration
	sampledAt      time.Duration

	inbound inbound

	// What the other point says of our direction. It is halved at noFeedbackAt,
	// which is Never while no data waits for feedback.
	available, lossRate float64
	echoed              ticks
	noFeedbackAt        time.Duration
}

// inbound is what has come from the other point.
type inbound struct {
	begun bool
	// The newest packet's number, stamp and arrival.
	highest int64
	stamp   ticks
	at      time.Duration

	history  tfrc.History
	arrivals rateMeter
	// size is the mean bytes of a packet.
	size float64
	// offered is the bandwidth last worked out, or 0.
	offered, lossRate float64
}

func newPath(headroom float64) path {
	return path{headroom: headroom, available: minAvailable, noFeedbackAt: protocols.Never}
}

// depart returns the probe of a packet that leaves now.
func (p *path) depart(now time.Duration) probe {
	in := &p.inbound
	next := probe{sequence: p.sequence, stamp: ticksAt(now), delay: noEcho, available: in.offered, lossRate: in.lossRate}
	if in.begun {
		next.echo = in.stamp
		next.delay = ticks(min((now-in.at)/tick, noEcho))
	}
	p.sequence++
	p.sentAt = now
	return next
}

// arrive takes the probe of a packet of size bytes, and reports whether that
// shows a new loss event.
func (p *path) arrive(now time.Duration, got probe, size int) bool {
	in := &p.inbound
	if !in.begun || now-in.at > appLifetime/2 { // the other point may have started afresh
		*in = inbound{begun: true, highest: int64(got.sequence) - 1, at: now, size: float64(size)}
	}
	sequence := in.highest - maxReordering + int64(got.sequence-uint16(in.highest-maxReordering))
	if sequence > in.highest {
		in.highest = sequence
		in.stamp = got.stamp
		in.at = now
		p.takeFeedback(now, got)
	}
	in.size += float64(roundGain * (float64(size) - in.size))
	lost := in.history.Add(now, sequence, p.rtt)
	if (in.arrivals.count(now, size, p.rtt) || lost) && p.rtt > 0 {
		p.offer()
	}
	return lost
}

// offer works out the bandwidth available to the other point (section 4.6).
func (p *path) offer() {
	in := &p.inbound
	limit := p.headroom * max(in.arrivals.rate, in.arrivals.before)
	in.lossRate = in.history.LossRate()
	if in.lossRate > 0 {
		in.offered = min(in.size*tfrc.Rate(p.rtt, in.lossRate), limit)
	} else {
		in.offered = max(min(2*in.offered, limit), p.firstRate())
	}
	in.offered = max(in.offered, minAvailable)
}

func (p *path) firstRate() float64 { return firstFlight / max(p.rtt, minSpan).Seconds() }

func (p *path) takeFeedback(now time.Duration, got probe) {
	age := (ticksAt(now) - got.echo) & tickMask
	if got.delay == noEcho || got.delay > age {
		return
	}
	// An echo that stands still shows that our packets no longer arrive.
	fresh := p.rtt == 0 || got.echo != p.echoed
	p.sample(now, time.Duration(max(age-got.delay, 1))*tick)
	if fresh {
		p.echoed = got.echo
		p.noFeedbackAt = protocols.Never
		p.available = got.available
		p.lossRate = got.lossRate
		if p.available == 0 {
			p.available = p.firstRate()
		}
	}
}

// sample weighs a round trip by the time since the last, so that the average
// moves as TFRC's does however many packets there are.
func (p *path) sample(now, rtt time.Duration) {
	if p.rtt == 0 {
		p.rtt = rtt
		p.deviation = rtt / 2
	}
	gain := roundGain * min(float64(now-p.sampledAt)/float64(p.rtt), 1)
	p.deviation += time.Duration(gain * float64((rtt-p.rtt).Abs()-p.deviation))
	p.rtt += time.Duration(gain * float64(rtt-p.rtt))
	p.sampledAt = now
}

// expectFeedback notes that data has left, and halves the bandwidth if earlier
// data went unanswered for too long (RFC 5348, section 4.4).
func (p *path) expectFeedback(now time.Duration) {
	if now >= p.noFeedbackAt {
		p.available = max(p.available/2, minAvailable)
		p.noFeedbackAt = protocols.Never
	}
	twoPackets := time.Duration(2e9 * protocols.MTU / p.available)
	p.noFeedbackAt = min(p.noFeedbackAt, now+max(4*p.rtt, p.rtt+4*p.deviation, twoPackets, minFeedbackTimeout))
}

// rateMeter measures bytes a second over a round trip or more.
type rateMeter struct {
	begun bool
	since time.Duration
	bytes int
	// rate is the last measurement, and before the one before it.
	rate, before float64
}

// count notes bytes, and reports whether that ends a measurement.
func (g *rateMeter) count(now time.Duration, bytes int, rtt time.Duration) bool {
	if !g.begun {
		g.begun = true
		g.since = now
		return false
	}
	g.bytes += bytes
	if now-g.since < max(rtt, minSpan) {
		return false
	}
	g.before = g.rate
	g.rate = float64(g.bytes) / (now - g.since).Seconds()
	g.since = now
	g.bytes = 0
	return true
}
