package endpoint

import (
	"errors"
	"fmt"
	"math"
	"os"
	"syscall"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/protocols"
)

// outboxSize holds a whole batch of packets as large as an Ethernet frame.
const outboxSize = udp.Batch * protocols.MTU

// outbox holds sealed packets for one system call.
type outbox struct {
	bytes     []byte
	datagrams []udp.Datagram
	names     []string // of their receivers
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
		e.enqueue(&to.peer.cipherState, to.peer.name, via, header{token: token, echo: to.peer.echo}, packet)
	case to.local != nil:
		e.sendLocal(packet)
	case to.group != nil && to.group.Sends:
		e.enqueue(&to.group.cipherState, "a multicast group", path{remote: to.group.Address}, header{}, packet)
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
func (e *Endpoint) enqueue(c *cipherState, name string, via path, h header, packet protocols.Packet) {
	o := &e.outbox
	size := packet.Size() + protocols.SealOverhead
	switch {
	case size > udp.MaxDatagram:
		e.fail(tooLarge(size, name))
		return
	case c.sent == math.MaxUint32:
		e.fail(fmt.Errorf("%d packets went to %s, which is all that one key may seal: shorten the trial", c.sent, name))
		return
	case o.bytes == nil:
		o.bytes = make([]byte, 0, outboxSize)
	case len(o.datagrams) == udp.Batch || len(o.bytes)+size > outboxSize:
		e.flush()
	}
	sealed := o.bytes[len(o.bytes):][:size]
	h.from = packet.From
	h.to = packet.To
	c.seal(sealed, h, packet)
	o.bytes = o.bytes[:len(o.bytes)+size]
	o.datagrams = append(o.datagrams, udp.Datagram{Data: sealed, Remote: via.remote, Local: via.local, ECN: uint8(packet.ECN)})
	o.names = append(o.names, name)
}

func (e *Endpoint) flush() {
	o := &e.outbox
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
			e.fail(tooLarge(len(o.datagrams[at].Data), o.names[at]))
		case e.stats.SendError == nil:
			e.stats.SendError = fmt.Errorf("sending to %s at %v: %w", o.names[at], o.datagrams[at].Remote.Addr(), err)
		}
		e.stats.Unsent++
		at++
	}
	o.bytes = o.bytes[:0]
	o.datagrams = o.datagrams[:0]
	o.names = o.names[:0]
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
