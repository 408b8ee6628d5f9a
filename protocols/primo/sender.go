package primo

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// Our own limits. Rates are in packets a second.
const (
	minRate = 1
	maxRate = 1e5
	// burstTimeout is the wait for the first answer, while no round trip is known.
	burstTimeout = time.Second
	maxTimeout   = 8 * time.Second
)

type sender struct {
	config
	end *flow.End

	// rate is 0 until a burst is answered.
	rate, received float64
	rates          history[float64]
	// queueing holds each one-way time less the least one up to then.
	queueing           history[time.Duration]
	minForward, minRTT time.Duration

	// timeoutAt is Never while nothing was sent since the last acknowledgement.
	timeout, timeoutAt time.Duration
	// silent says that no acknowledgement has come since the last timeout.
	silent bool

	// sentAt is when the last packet was due.
	sentAt time.Duration
	burst  uint8
	buffer []byte
}

func newSender(end *flow.End, c config, _ uint64) (flow.Engine, error) {
	end.Counters = map[string]int64{"primo_bursts": 0, "primo_timeouts": 0}
	return &sender{config: c, end: end, timeout: burstTimeout}, nil
}

func (s *sender) started() bool { return s.rate > 0 }

func (s *sender) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	answer, ok := parseAck(packet.Body)
	if !ok || answer.echo > now {
		return
	}
	rtt := max(now-answer.echo, time.Microsecond)
	s.received = float64(answer.received)
	if !s.started() {
		s.minForward = answer.forward
		s.minRTT = rtt
		s.setRate(now, s.received)
		s.sentAt = now - s.gap()
	}
	s.minForward = min(s.minForward, answer.forward)
	s.minRTT = min(s.minRTT, rtt)
	s.queueing.add(now, answer.forward-s.minForward)
	s.timeout = max(2*s.minRTT, s.MinTimeout)
	s.timeoutAt = protocols.Never
	s.silent = false
	s.end.SampleRoundTrip(now, rtt)
	s.end.TraceRoundTrip(now, rtt, s.minRTT)
	s.Wake(now, out)
}

func (s *sender) setRate(now time.Duration, rate float64) {
	s.rate = min(max(rate, minRate), maxRate)
	s.rates.add(now, s.rate)
	s.end.TraceWindow(now, s.rate*s.minRTT.Seconds())
}

func (s *sender) gap() time.Duration { return time.Duration(1e9 / s.rate) }

func (s *sender) Wake(now time.Duration, out protocols.Sender) {
	if now >= s.timeoutAt {
		s.timeOut(now, out)
	}
	if !s.started() {
		return
	}
	// A sender that was held up makes up for one round trip at most.
	s.sentAt = max(s.sentAt, now-max(s.minRTT, s.gap()))
	for s.sentAt+s.gap() <= now {
		s.sentAt += s.gap()
		s.adapt(now)
		s.send(now, 0, out)
		s.timeoutAt = min(s.timeoutAt, now+s.timeout)
	}
}

// timeOut starts anew (section III.B), or halves the rate (section III.D).
func (s *sender) timeOut(now time.Duration, out protocols.Sender) {
	doubled := max(s.timeout, min(2*s.timeout, maxTimeout))
	if s.started() {
		s.end.Counters["primo_timeouts"]++
		s.setRate(now, s.rate/2)
		s.timeout = doubled
		s.timeoutAt = now + doubled
		s.silent = true
		return
	}
	s.end.Counters["primo_bursts"]++
	s.burst++
	for position := range uint8(burstSize) {
		s.send(now, position+1, out)
	}
	s.timeoutAt = now + s.timeout
	s.timeout = doubled
}

// adapt runs Algorithm 1, unless a stale reception rate would undo a halving.
func (s *sender) adapt(now time.Duration) {
	queueing := s.queueing.at(now - time.Duration(s.Tau*float64(s.minRTT)))
	old := s.rates.at(now - s.minRTT)
	if !s.silent {
		// The least one-way time holds the clocks' offset, so half a round trip stands for it.
		s.setRate(now, s.Control.next(2*float64(queueing)/float64(s.minRTT), old, s.rate, s.received))
	}
}

func (s *sender) send(now time.Duration, position uint8, out protocols.Sender) {
	s.buffer = data{position, s.burst, now}.append(s.buffer[:0])
	s.end.Send(out, s.buffer, s.end.PacketSize)
	s.end.Count(now, s.end.PacketSize)
}

func (s *sender) NextWake() time.Duration {
	if !s.started() {
		return s.timeoutAt
	}
	return min(s.sentAt+s.gap(), s.timeoutAt)
}
