package tfrc

import (
	"math"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// RFC 5348, sections 4.2, 4.3 and 4.5. Rates are in packets a second.
const (
	firstRate              = 1
	initialFeedbackTimeout = 2 * time.Second
	minRate                = 1.0 / 64
	initialBytes           = 4380
	newSampleGain          = 0.1
)

// Our own limits, for paths with next to no delay or no bottleneck.
const (
	// minFeedbackTimeout keeps a host's scheduling from passing for lost feedback.
	minFeedbackTimeout = 100 * time.Millisecond
	maxRate            = 1e6
)

type receivedRate struct {
	at   time.Duration
	rate float64
}

// sender always has data, so the RFC's rules for idle senders do not arise.
type sender struct {
	end *flow.End

	// rate is what is allowed, and damping scales it to the pace of sending.
	rate, damping float64
	lossRate      float64
	// received holds the receiver's feedback of the last two round trips.
	received []receivedRate

	rtt time.Duration
	// rootMean is the mean of the square roots of the samples.
	rootMean float64
	echo     stamp

	doubledAt, noFeedbackAt time.Duration
	// sentAt is when the last packet was due.
	sentAt   time.Duration
	sequence int64
	buffer   []byte
}

func newSender(end *flow.End, _ struct{}, _ uint64) (flow.Engine, error) {
	return &sender{end: end, rate: firstRate, damping: 1, sentAt: end.Start - time.Second/firstRate, noFeedbackAt: end.Start + initialFeedbackTimeout}, nil
}

func (s *sender) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	report, ok := parseFeedback(packet.Body)
	age := int32(stampAt(now) - report.echo)
	if !ok || age < 0 || s.rtt != 0 && int32(report.echo-s.echo) < 0 {
		return // overtaken by a newer one
	}
	s.echo = report.echo
	s.lossRate = float64(report.lossRate)
	sample := time.Duration(max(age, 1)) * time.Microsecond
	root := math.Sqrt(sample.Seconds())
	if s.rtt == 0 {
		s.rtt = sample
		s.rootMean = root
		s.rate = s.initialRate()
		s.doubledAt = now
		s.received = append(s.received, receivedRate{now, math.Inf(1)})
	}
	s.rtt += time.Duration(newSampleGain * float64(sample-s.rtt))
	s.rootMean += float64(newSampleGain * (root - s.rootMean))
	s.damping = s.rootMean / root // a growing queue slows the sender (section 4.5)

	s.received = slices.DeleteFunc(s.received, func(r receivedRate) bool { return now-r.at > 2*s.rtt })
	s.received = append(s.received, receivedRate{now, float64(report.received)})
	s.restartFeedbackTimer(now)
	s.adapt(now)
	s.end.SampleRoundTrip(now, sample)
	s.end.TraceRoundTrip(now, sample, s.rtt)

	// Time that passed at a lower rate earns no burst at the new one.
	s.sentAt = max(s.sentAt, now-s.gap())
	s.Wake(now, out)
}

// initialRate is TCP's first flight in each round trip (section 4.2).
func (s *sender) initialRate() float64 {
	return min(max(initialBytes/float64(s.end.PacketSize), 2), 4) / s.rtt.Seconds()
}

func (s *sender) maxReceived() float64 {
	var most float64
	for _, r := range s.received {
		most = max(most, r.rate)
	}
	return most
}

// adapt is step 4 of section 4.3.
func (s *sender) adapt(now time.Duration) {
	limit := min(2*s.maxReceived(), maxRate)
	switch {
	case s.lossRate > 0:
		s.rate = max(min(Rate(s.rtt, s.lossRate), limit), minRate)
	case now-s.doubledAt >= s.rtt:
		s.rate = max(min(2*s.rate, limit), s.initialRate())
		s.doubledAt = now
	}
	s.end.TraceWindow(now, s.rate*s.rtt.Seconds())
}

// restartFeedbackTimer sets the time by which feedback should come.
func (s *sender) restartFeedbackTimer(now time.Duration) {
	s.noFeedbackAt = now + max(4*s.rtt, time.Duration(2e9/s.rate), minFeedbackTimeout)
}

// halve answers the lack of feedback (section 4.4).
func (s *sender) halve(now time.Duration) {
	if s.lossRate == 0 {
		s.rate = max(s.rate/2, minRate)
	} else {
		limit := max(min(s.maxReceived(), Rate(s.rtt, s.lossRate)/2), minRate)
		s.received = append(s.received[:0], receivedRate{now, limit / 2})
		s.adapt(now)
	}
	s.restartFeedbackTimer(now)
}

func (s *sender) gap() time.Duration {
	return time.Duration(1e9 / min(max(s.rate*s.damping, minRate), maxRate))
}

func (s *sender) Wake(now time.Duration, out protocols.Sender) {
	if now >= s.noFeedbackAt {
		s.halve(now)
	}
	// A sender that was held up makes up for one round trip at most (section 4.6).
	gap := s.gap()
	s.sentAt = max(s.sentAt, now-max(s.rtt, gap))
	for ; s.sentAt+gap <= now; s.sentAt += gap {
		s.buffer = data{s.sequence, stampAt(now), s.rtt}.append(s.buffer[:0])
		s.end.Send(out, s.buffer, s.end.PacketSize)
		s.end.Count(now, s.end.PacketSize)
		s.sequence++
	}
}

func (s *sender) NextWake() time.Duration { return min(s.sentAt+s.gap(), s.noFeedbackAt) }
