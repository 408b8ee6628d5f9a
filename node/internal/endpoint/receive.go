package endpoint

import (
	"time"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/protocols"
)

func (e *Endpoint) receive(datagrams []udp.Datagram) {
	now := time.Since(e.epoch)
	for i := range datagrams {
		packet, ok := e.open(now, &datagrams[i])
		if !ok {
			continue
		}
		if e.epoch.IsZero() {
			e.begin()
			now = 0
		}
		e.deliver(now, packet)
	}
}

// open returns the packet in d, if there is one for a machine.
func (e *Endpoint) open(now time.Duration, d *udp.Datagram) (packet protocols.Packet, ok bool) {
	h, ok := parseHeader(d.Data)
	from := e.members.find(h.from).peer
	to := e.members.find(h.to)
	packet = protocols.Packet{From: h.from, To: h.to, ECN: protocols.ECN(d.ECN)}
	switch {
	case ok && to.group != nil && !to.group.Sends:
		packet.Body, ok = to.group.open(d.Data, h)
	case ok && to.local != nil && from != nil:
		packet.Body, ok = from.open(d.Data, h)
		if ok && h.counter == from.seen.newest {
			from.observe(path{d.Remote, d.Local}, h)
			// The whole first flight may have been lost. A bare token is no
			// larger than what it answers, so it amplifies nothing.
			if from.limitReached() && len(packet.Body) > 0 {
				e.enqueue(&from.cipherState, from.candidate, header{token: from.token, echo: from.echo}, protocols.Packet{From: h.to, To: h.from})
			}
		}
		if ok && e.offload {
			e.checkOffload(now, from, h, len(packet.Body))
		}
	default:
		ok = false
	}
	if !ok {
		e.stats.Rejected++
	}
	// An empty packet may be a bare token, or a request to end offload.
	forEndpoint := len(packet.Body) == 0 && (h.token != 0 || e.offload)
	return packet, ok && !forEndpoint
}

// deliver hands packet to the roles on this host that it is for.
func (e *Endpoint) deliver(now time.Duration, packet protocols.Packet) {
	to := e.members.find(packet.To)
	if to.group == nil {
		to.local.receive(now, packet)
		return
	}
	for _, member := range to.group.Receivers {
		if p := e.members.find(member).local; p != nil {
			p.receive(now, packet)
		}
	}
}

func (p *drivenRole) receive(now time.Duration, packet protocols.Packet) {
	p.Machine.Receive(now, packet, p)
	p.refresh()
}
