package sim

import (
	"fmt"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed/flowmeter"
)

// A packet's members and padding cross the model in its tag.
const (
	memberBits = 24
	memberMask = protocols.MaxMembers - 1
)

// Send takes a packet of the runner's machine.
func (r *runner) Send(packet protocols.Packet) {
	s := r.sim
	size := len(packet.Body) + packet.Padding + r.headers // Size would copy the packet
	if size > protocols.MTU || packet.Padding < 0 || s.directory.runner(packet.From) != r || s.model.InFlight()+int64(len(s.loopback.incoming)) > s.limits.inFlight {
		abort(r.sendFailure(packet, size))
	}
	s.sent++
	tag := uint64(packet.Padding)<<(2*memberBits) | uint64(packet.From)<<memberBits | uint64(packet.To)
	var onWire network.Packet // a literal would be built aside, and then copied
	onWire.From = r.host
	onWire.Size = size
	onWire.Data = packet.Body
	onWire.Tag = tag
	onWire.ECN = network.ECN(packet.ECN)
	onWire.Flow = uint64(packet.From)<<memberBits | uint64(packet.To)
	if hop := s.meter.Between(packet.From, packet.To); hop != flowmeter.None {
		s.meter.Send(s.now, hop, &onWire)
	}
	switch to := s.directory.runner(packet.To); {
	case to == nil:
		r.multicast(packet, &onWire)
	case to.host == r.host:
		s.loopback.put(to, packet)
	default:
		if to.host != r.lastPeer && !s.directory.pairs[pairOf(r.host, to.host)] {
			abort(fmt.Sprintf("%v sends to %s, which the plan does not pair with it", r, to.role.Host))
		}
		r.lastPeer = to.host
		onWire.To = to.host
		s.model.SendFrom(s.now, &onWire)
	}
}

func (r *runner) sendFailure(packet protocols.Packet, size int) string {
	switch {
	case size > protocols.MTU:
		return fmt.Sprintf("%v sends a packet of %d bytes with its headers, but the MTU is %d: lower packet_size or request_size", r, size, protocols.MTU)
	case packet.Padding < 0:
		return fmt.Sprintf("%v sends a packet with a negative padding of %d bytes", r, packet.Padding)
	case !r.role.Has(packet.From):
		return fmt.Sprintf("%v sends as member %d, which is not its own", r, packet.From)
	default:
		return fmt.Sprintf("%v sends while %d packets are in flight at %v: give the links on its path a rate and a shorter queue", r, r.sim.limits.inFlight, r.sim.now)
	}
}

func (r *runner) multicast(packet protocols.Packet, onWire *network.Packet) {
	s := r.sim
	if sender, ok := s.directory.senders[packet.To]; !ok || !r.role.Has(sender) {
		abort(fmt.Sprintf("%v sends to member %d, which is neither a role nor a multicast group that it may send to", r, packet.To))
	}
	for _, to := range s.directory.listeners[groupOnHost{packet.To, r.host}] {
		s.loopback.put(to, packet)
	}
	s.model.Multicast(s.now, network.Group(packet.To), *onWire)
}

func (s *simulation) deliver(onWire *network.Packet) {
	if onWire.Label != 0 {
		s.meter.Deliver(s.now, onWire)
	}
	from, to := protocols.Member(onWire.Tag>>memberBits&memberMask), protocols.Member(onWire.Tag&memberMask)
	padding, ecn := int(onWire.Tag>>(2*memberBits)), protocols.ECN(onWire.ECN)
	if r := s.directory.runner(to); r != nil {
		r.receive(from, to, onWire.Data, padding, ecn)
		return
	}
	for _, r := range s.directory.listeners[groupOnHost{to, onWire.To}] {
		r.receive(from, to, onWire.Data, padding, ecn)
	}
}

// loopback carries packets between the roles of one host, in no time.
type loopback struct {
	// Packets are put into one list while they are taken from the other, so
	// that both are used again, with their buffers.
	incoming, outgoing []localPacket
	taken              int
}

type localPacket struct {
	to     *runner
	packet protocols.Packet
}

func (l *loopback) put(to *runner, packet protocols.Packet) {
	var buffer []byte
	if n := len(l.incoming); n < cap(l.incoming) {
		buffer = l.incoming[:n+1][n].packet.Body[:0]
	}
	packet.Body = append(buffer, packet.Body...)
	l.incoming = append(l.incoming, localPacket{to, packet})
}

// take returns the oldest packet, or nil.
func (l *loopback) take() *localPacket {
	if l.taken == len(l.outgoing) {
		if len(l.incoming) == 0 {
			return nil
		}
		l.incoming, l.outgoing = l.outgoing[:0], l.incoming
		l.taken = 0
	}
	l.taken++
	return &l.outgoing[l.taken-1]
}
