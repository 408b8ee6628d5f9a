package sim

import (
	"fmt"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
)

// A packet's members and padding cross the model in its tag.
const (
	memberBits = 24
	memberMask = protocols.MaxMembers - 1
)

// Send takes a packet of the player's machine.
func (p *player) Send(packet protocols.Packet) {
	w := p.world
	size := len(packet.Body) + packet.Padding + p.headers // Size would copy the packet
	if size > protocols.MTU || packet.Padding < 0 || w.directory.player(packet.From) != p || w.model.Counters().InFlight+int64(len(w.loopback.waiting)) > w.limits.inFlight {
		abort(p.refusal(packet, size))
	}
	w.sent++
	tag := uint64(packet.Padding)<<(2*memberBits) | uint64(packet.From)<<memberBits | uint64(packet.To)
	onWire := network.Packet{From: p.host, Size: size, Data: packet.Body, Tag: tag}
	switch to := w.directory.player(packet.To); {
	case to == nil:
		p.multicast(packet, onWire)
	case to.host == p.host:
		w.loopback.put(to, packet)
	default:
		if to.host != p.lastPeer && !w.directory.pairs[pairOf(p.host, to.host)] {
			abort(fmt.Sprintf("%v sends to %s, which the plan does not pair with it", p, to.role.Host))
		}
		p.lastPeer, onWire.To = to.host, to.host
		w.model.Send(w.now, onWire)
	}
}

func (p *player) refusal(packet protocols.Packet, size int) string {
	switch {
	case size > protocols.MTU:
		return fmt.Sprintf("%v sends a packet of %d bytes with its headers, but the MTU is %d: lower the packet or request size", p, size, protocols.MTU)
	case packet.Padding < 0:
		return fmt.Sprintf("%v pads a packet by %d bytes", p, packet.Padding)
	case !p.role.Has(packet.From):
		return fmt.Sprintf("%v sends as member %d, which is not its own", p, packet.From)
	default:
		return fmt.Sprintf("%v sends with %d packets under way at %v: give the links on its way a rate and a shorter queue", p, p.world.limits.inFlight, p.world.now)
	}
}

func (p *player) multicast(packet protocols.Packet, onWire network.Packet) {
	w := p.world
	if sender, ok := w.directory.senders[packet.To]; !ok || !p.role.Has(sender) {
		abort(fmt.Sprintf("%v sends to member %d, which is neither a role nor a group of its own", p, packet.To))
	}
	for _, to := range w.directory.listeners[groupOnHost{packet.To, p.host}] {
		w.loopback.put(to, packet)
	}
	w.model.Multicast(w.now, network.Group(packet.To), onWire)
}

func (w *world) deliver(onWire *network.Packet) {
	packet := protocols.Packet{
		From:    protocols.Member(onWire.Tag >> memberBits & memberMask),
		To:      protocols.Member(onWire.Tag & memberMask),
		Body:    onWire.Data,
		Padding: int(onWire.Tag >> (2 * memberBits)),
	}
	if to := w.directory.player(packet.To); to != nil {
		to.receive(packet)
		return
	}
	for _, to := range w.directory.listeners[groupOnHost{packet.To, onWire.To}] {
		to.receive(packet)
	}
}

// loopback carries packets between the roles of one host, in no time.
type loopback struct {
	// Packets are put into one list while they are taken from the other, so
	// that both are used again, with their buffers.
	waiting, leaving []localPacket
	taken            int
}

type localPacket struct {
	to     *player
	packet protocols.Packet
}

func (l *loopback) put(to *player, packet protocols.Packet) {
	var buffer []byte
	if n := len(l.waiting); n < cap(l.waiting) {
		buffer = l.waiting[:n+1][n].packet.Body[:0]
	}
	packet.Body = append(buffer, packet.Body...)
	l.waiting = append(l.waiting, localPacket{to, packet})
}

// take returns the oldest packet, or nil.
func (l *loopback) take() *localPacket {
	if l.taken == len(l.leaving) {
		if len(l.waiting) == 0 {
			return nil
		}
		l.waiting, l.leaving, l.taken = l.leaving[:0], l.waiting, 0
	}
	l.taken++
	return &l.leaving[l.taken-1]
}
