package endpoint

import "github.com/ticplab/ticplab/protocols"

// loopbackSize bounds the bytes that wait between roles of one host.
const loopbackSize = 16 << 20

// loopback carries packets between roles of one host. It queues them, since a
// machine is never called from within Send.
type loopback struct{ filling, draining packets }

type packets struct {
	bytes []byte
	list  []protocols.Packet
}

// add reports whether there was room.
func (l *loopback) add(packet protocols.Packet) bool {
	q := &l.filling
	if len(q.bytes)+len(q.list)*protocols.DatagramOverhead+packet.Size() > loopbackSize {
		return false
	}
	start := len(q.bytes)
	q.bytes = append(append(q.bytes, packet.Body...), make([]byte, packet.Padding)...)
	q.list = append(q.list, protocols.Packet{From: packet.From, To: packet.To, Body: q.bytes[start:]})
	return true
}

func (l *loopback) waiting() bool { return len(l.filling.list) > 0 }

// drain delivers what waits. What that adds stays for the next call, so that
// two roles that answer each other cannot starve the socket.
func (l *loopback) drain(deliver func(protocols.Packet)) {
	emptied := packets{l.draining.bytes[:0], l.draining.list[:0]}
	l.draining = l.filling
	l.filling = emptied
	for _, packet := range l.draining.list {
		deliver(packet)
	}
}
