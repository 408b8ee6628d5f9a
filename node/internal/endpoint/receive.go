package endpoint

import (
	"time"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/protocols"
)

func (e *Endpoint) receive(datagrams []udp.Datagram) {
	now := time.Since(e.zero)
	for i := range datagrams {
		packet, ok := e.open(&datagrams[i])
		if !ok {
			continue
		}
		if e.zero.IsZero() {
			e.begin()
			now = 0
		}
		e.deliver(now, packet)
	}
}

// open returns the packet in d, if there is one for a machine.
func (e *Endpoint) open(d *udp.Datagram) (packet protocols.Packet, ok bool) {
	h, ok := parseHeader(d.Data)
	from, to := e.owners.find(h.from).peer, e.owners.find(h.to)
	packet = protocols.Packet{From: h.from, To: h.to}
	switch {
	case ok && to.group != nil && !to.group.Sends:
		packet.Body, ok = to.group.open(d.Data, h)
	case ok && to.player != nil && from != nil:
		packet.Body, ok = from.open(d.Data, h)
		if ok && h.counter == from.seen.newest {
			from.heard(path{d.Remote, d.Local}, h)
			// The whole first flight may have been lost. A bare token is no
			// larger than what it answers, so it amplifies nothing.
			if from.stalled() && len(packet.Body) > 0 {
				e.post(&from.channel, from.name, from.trial, header{token: from.token, echo: from.echo}, protocols.Packet{From: h.to, To: h.from})
			}
		}
	default:
		ok = false
	}
	if !ok {
		e.stats.Rejected++
	}
	bareToken := len(packet.Body) == 0 && h.token != 0
	return packet, ok && !bareToken
}

// deliver hands packet to the roles on this host that it is for.
func (e *Endpoint) deliver(now time.Duration, packet protocols.Packet) {
	to := e.owners.find(packet.To)
	if to.group == nil {
		to.player.receive(now, packet)
		return
	}
	for _, member := range to.group.Receivers {
		if p := e.owners.find(member).player; p != nil {
			p.receive(now, packet)
		}
	}
}

func (p *player) receive(now time.Duration, packet protocols.Packet) {
	p.Machine.Receive(now, packet, p)
	p.review()
}
