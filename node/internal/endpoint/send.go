package endpoint

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"syscall"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/protocols"
)

// outbox holds sealed packets for one system call.
type outbox struct {
	// batch is the most datagrams. There are bytes for so many Ethernet frames.
	batch     int
	bytes     []byte
	datagrams []udp.Datagram
}

// Send implements [protocols.Sender].
func (p *drivenRole) Send(packet protocols.Packet) {
	e := p.endpoint
	switch to := e.members.find(packet.To); {
	case !p.Role.Has(packet.From):
		e.fail(fmt.Errorf("%s sends as member %d, which is not its own", p.Role.Kind, packet.From))
	case to.peer != nil:
		via, token := to.peer.next()
		if !via.remote.IsValid() {
			return // the peer is down, or has yet to show where it is
		}
		if token != 0 && e.probesMTU && packet.Size()+protocols.DatagramOverhead > protocols.MTU {
			return // jumbo frames would multiply what an unvalidated address gets
		}
		e.enqueue(&to.peer.cipherState, via, header{token: token, echo: to.peer.echo}, packet)
	case to.local != nil:
		e.sendLocal(packet)
	case to.group != nil && to.group.Sends:
		e.enqueue(&to.group.cipherState, path{remote: to.group.Address}, header{}, packet)
		if len(to.group.Receivers) > 0 {
			e.sendLocal(packet)
		}
	default:
		e.fail(fmt.Errorf("%s sends to member %d, whose host is not paired with its own", p.Role.Kind, packet.To))
	}
}

func (e *Endpoint) sendLocal(packet protocols.Packet) {
	if !e.loopback.add(packet) {
		e.stats.Unsent++
	}
}

// enqueue seals packet into the outbox.
func (e *Endpoint) enqueue(c *cipherState, via path, h header, packet protocols.Packet) {
	o := &e.outbox
	size := packet.Size() + protocols.SealOverhead
	switch {
	case size > udp.MaxDatagram:
		e.fail(tooLarge(size, e.members.find(packet.To).name()))
		return
	case c.sent == math.MaxUint32:
		e.fail(fmt.Errorf("%d packets went to %s, which is all that one key may seal: shorten the trial", c.sent, e.members.find(packet.To).name()))
		return
	case o.bytes == nil:
		o.bytes = make([]byte, 0, o.batch*protocols.MTU)
	case len(o.datagrams) == o.batch || len(o.bytes)+size > cap(o.bytes):
		e.flush()
	}
	sealed := o.bytes[len(o.bytes):][:size]
	h.from = packet.From
	h.to = packet.To
	c.seal(sealed, h, packet)
	o.bytes = o.bytes[:len(o.bytes)+size]
	o.datagrams = append(o.datagrams, udp.Datagram{Data: sealed, Remote: via.remote, Local: via.local, ECN: uint8(packet.ECN)})
}

func (e *Endpoint) flush() {
	o := &e.outbox
	if e.offload {
		// Only adjacent datagrams make a run, and a relay sends to its children in turn.
		slices.SortStableFunc(o.datagrams, func(a, b udp.Datagram) int { return a.Remote.Compare(b.Remote) })
	}
	for at := 0; at < len(o.datagrams); {
		n, err := e.socket.Write(o.datagrams[at:])
		for end := at + n; at < end; at++ {
			e.stats.WireBytes += wireSize(&o.datagrams[at])
		}
		switch {
		case err == nil:
			continue
		case errors.Is(err, os.ErrDeadlineExceeded):
			e.stats.Unsent += int64(len(o.datagrams) - at)
			at = len(o.datagrams)
			continue
		case errors.Is(err, syscall.EMSGSIZE):
			if size := len(o.datagrams[at].Data); !e.probesMTU || size <= protocols.DefaultDatagram {
				e.fail(tooLarge(size, e.receiverName(&o.datagrams[at])))
			}
		case e.stats.SendError == nil:
			e.stats.SendError = fmt.Errorf("sending to %s at %v: %w", e.receiverName(&o.datagrams[at]), o.datagrams[at].Remote.Addr(), err)
		}
		e.stats.Unsent++
		at++
	}
	o.bytes = o.bytes[:0]
	o.datagrams = o.datagrams[:0]
}

func (e *Endpoint) receiverName(d *udp.Datagram) string {
	_, to := protocols.SealedMembers(d.Data)
	return e.members.find(to).name()
}

func wireSize(d *udp.Datagram) int64 {
	if d.Remote.Addr().Is4() {
		return int64(len(d.Data) + protocols.UDPHeader + protocols.IPHeader)
	}
	return int64(len(d.Data) + protocols.UDPHeader + protocols.IPv6Header)
}

func tooLarge(size int, name string) error {
	return fmt.Errorf("a datagram of %d bytes is past the MTU of the path to %s: lower packet_size", size, name)
}
