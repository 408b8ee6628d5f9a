package cp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// datagrams is the transport of c-udp. It always has a packet, and repairs none.
type datagrams struct{}

func newUDPSender(end *flow.End, c endpointConfig, seed uint64) (flow.Engine, error) {
	return newSender(end, c, seed, udpRoles, datagrams{}), nil
}

func (datagrams) next(_ time.Duration, e *endpoint) (data, padding int, ok bool) {
	e.begin(udpData)
	return e.end.PacketSize, e.end.PacketSize, true
}

func (datagrams) receive(time.Duration, []byte) {}
func (datagrams) Wake(time.Duration)            {}
func (datagrams) NextWake() time.Duration       { return protocols.Never }

type udpReceiver struct {
	protocols.Reactive
	endpoint
}

func newUDPReceiver(end *flow.End, c endpointConfig, _ uint64) (flow.Engine, error) {
	return &udpReceiver{endpoint: newEndpoint(end, c, c.ToPoint)}, nil
}

// Receive counts each packet. The driver has already dropped any copies.
func (r *udpReceiver) Receive(now time.Duration, packet protocols.Packet, _ protocols.Sender) {
	if h, _, ok := r.open(packet); ok && h.payload == udpData {
		r.end.Count(now, packet.Size()-headerSize)
	}
}
