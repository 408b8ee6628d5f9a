package primo

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// receiver answers each packet with its one-way time and the rate of reception
// (section III.A).
type receiver struct {
	protocols.Reactive
	end *flow.End

	// The burst under way: a bit for each position that has come, and the first arrival.
	burst, arrived uint8
	burstAt        time.Duration

	// counts holds the number of packets at recent arrivals. The rate, in
	// packets a second, is taken over the last span of them.
	counts        history[int]
	packets, span int
	rate          float64
	buffer        []byte
}

func newReceiver(end *flow.End, c config, _ uint64) (flow.Engine, error) {
	return &receiver{end: end, span: c.RateOver}, nil
}

func (r *receiver) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	header, ok := parseData(packet.Body)
	if !ok {
		return
	}
	r.end.Count(now, packet.Size()-dataSize) // the driver has dropped any copies
	arrival := now
	if header.position == 0 {
		r.packets++
	} else {
		if !r.completesBurst(now, header) {
			return
		}
		r.counts = history[int]{{r.burstAt, 0}}
		r.packets = burstSize - 1
		arrival = r.burstAt
		r.rate = maxRate // if all four came at once
	}
	r.measure(now)
	r.buffer = ack{header.departure, arrival - header.departure, float32(r.rate)}.append(r.buffer[:0])
	r.end.Send(out, r.buffer, 0)
}

func (r *receiver) measure(now time.Duration) {
	if n := len(r.counts); n > 0 && now == r.counts[n-1].at {
		return // packets that a host reads in one batch count with the next
	}
	r.counts.add(now, r.packets)
	for len(r.counts) > 2 && r.packets-r.counts[1].value >= r.span {
		r.counts = r.counts[1:]
	}
	if first := r.counts[0]; now > first.at {
		r.rate = min(float64(r.packets-first.value)/(now-first.at).Seconds(), maxRate)
	}
}

func (r *receiver) completesBurst(now time.Duration, header data) bool {
	const whole = 1<<burstSize - 1
	if r.arrived == 0 || header.burst != r.burst {
		r.burst = header.burst
		r.arrived = 0
		r.burstAt = now
	}
	before := r.arrived
	r.arrived |= 1 << (header.position - 1)
	return r.arrived == whole && before != whole
}
