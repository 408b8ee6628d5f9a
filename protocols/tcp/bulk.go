package tcp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// bulk is either end of a flow that has data to send until it ends.
type bulk struct {
	end       *flow.End
	conn      *engine.Conn
	transport protocols.Transport

	segment engine.Segment
	buffer  []byte
	// acknowledged is how far the stream had come at the last point of the traces.
	acknowledged int64
}

func newBulkSender(end *flow.End, config engine.Config, transport protocols.Transport) *bulk {
	b := &bulk{end: end, conn: engine.Dial(config), transport: transport}
	if end.Size == 0 {
		b.conn.Out.Write(engine.Endless)
	} else {
		b.conn.Out.Write(end.Size)
		b.conn.Out.Close() // so that the last acknowledgement is not delayed
	}
	return b
}

func newBulkReceiver(end *flow.End, config engine.Config, transport protocols.Transport) *bulk {
	return &bulk{end: end, conn: engine.Listen(config), transport: transport}
}

func (b *bulk) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if _, ok := parse(packet, &b.segment); !ok {
		return
	}
	arrived := b.conn.In.Arrived()
	if b.conn.Receive(now, &b.segment) {
		b.end.Count(now, int(b.conn.In.Arrived()-arrived))
	}
	if sample, ok := b.conn.Out.TakeRoundTrip(); ok {
		b.end.SampleRoundTrip(now, sample)
	}
	if b.end.Size > 0 && b.conn.Out.Acknowledged() == b.end.Size {
		b.end.Finish(now)
	}
	b.flush(now, out)
	if b.end.Trace && b.conn.Out.Acknowledged() > b.acknowledged {
		b.acknowledged = b.conn.Out.Acknowledged()
		latest, smoothed := b.conn.Out.RoundTrip()
		b.end.TraceRoundTrip(now, latest, smoothed)
		b.end.TraceWindow(now, b.conn.Out.Window())
	}
}

func (b *bulk) Wake(now time.Duration, out protocols.Sender) {
	window := b.conn.Out.Window()
	b.conn.Wake(now)
	b.flush(now, out)
	if b.conn.Out.Window() != window {
		b.end.TraceWindow(now, b.conn.Out.Window())
	}
}

func (b *bulk) NextWake() time.Duration { return b.conn.NextWake() }

func (b *bulk) flush(now time.Duration, out protocols.Sender) {
	for b.conn.Next(now, &b.segment) {
		b.buffer = b.segment.Append(b.buffer[:0])
		padding := payload(&b.segment)
		if padding > 0 {
			b.end.Count(now, padding)
		}
		if b.transport == protocols.KernelTCP {
			padding += linuxPadding(&b.segment, len(b.buffer))
		}
		out.Send(protocols.Packet{From: b.end.Self, To: b.end.Peer, Body: b.buffer, Padding: padding, ECN: b.segment.ECN})
	}
}
