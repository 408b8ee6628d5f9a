package tfrc

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// receiver reports once a round trip, and at once when the loss event rate
// rises (RFC 5348, section 6). It needs no timer: it reports with the first
// packet that comes when a round trip is over.
type receiver struct {
	protocols.Reactive
	end      *flow.End
	history  History
	arrivals rateMeter
	reported float64 // the loss event rate
	buffer   []byte
}

func newReceiver(end *flow.End, _ struct{}, _ uint64) (flow.Engine, error) {
	return &receiver{end: end}, nil
}

func (r *receiver) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	header, ok := parseData(packet.Body)
	if !ok {
		return
	}
	r.end.Count(now, packet.Size()-dataSize) // the driver has dropped any copies
	rose := r.history.Add(now, header.sequence, header.rtt) && r.history.LossRate() > r.reported
	if r.arrivals.count(now, header.rtt) || rose || header.rtt == 0 {
		r.reported = r.history.LossRate()
		r.buffer = feedback{header.stamp, float32(r.arrivals.rate), float32(r.reported)}.append(r.buffer[:0])
		r.end.Send(out, r.buffer, 0)
	}
}
