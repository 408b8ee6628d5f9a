// Package pathmtu fetches a collector's packets in datagrams as large as each source's
// path allows (RFC 8899). It stands between the collector and its driver.
//
// The collector keeps one packet size for all sources, so its windows and rates
// mean the same bytes whatever the path. When it requests a run of new packets,
// the source sends their data back to back, cut to the path's size, and this package
// puts the packets together again. Any other request passes unchanged. So a packet
// that is requested again comes at the base size, and no black hole can stop it.
package pathmtu

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

const (
	// minPacketsLeft keeps probes from a source whose data would gain less than they cost.
	minPacketsLeft = 256
	// A lost slice spoils each packet that it has a part of. So while more than lossyFraction
	// of the last lossMemory requests are retransmissions, slices hold only whole packets. At that
	// fraction the spoilt bytes equal the headers that full Ethernet frames save.
	lossyFraction = 0.01
	lossMemory    = 1024
)

// path is what is known of one source that has been asked for a run.
type path struct {
	search
	// ready is how many packets the source has, and requested the last of them that was requested.
	ready, requested   uint32
	retransmitFraction float64

	// partial is the report of a packet whose first bytes have come, and next the slice that would go on with it.
	partial []byte
	next    position
}

type position struct {
	requestID, seq uint32
	offset         int
}

type collector struct {
	protocols.Machine
	packetSize int
	paths      map[protocols.Member]*path

	// now and out are those of the call that is under way.
	now      time.Duration
	out      protocols.Sender
	buffer   []byte
	messages []wire.Message
}

// Wrap returns inner, a collector of packets of packetSize, with discovery of its paths' MTUs.
func Wrap(inner protocols.Machine, packetSize int) protocols.Machine {
	return &collector{Machine: inner, packetSize: packetSize, paths: map[protocols.Member]*path{}}
}

func (c *collector) Wake(now time.Duration, out protocols.Sender) {
	c.now = now
	c.out = out
	c.Machine.Wake(now, c)
}

func (c *collector) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	c.now = now
	c.out = out
	var slice wire.Slice
	switch p := c.paths[packet.From]; {
	case p == nil:
	case slice.Parse(packet.Body):
		c.receiveSlice(p, packet, &slice)
		return
	case wire.IsProbe(packet.Body):
		p.onProbe(now, packet.Size()+protocols.SealOverhead)
		return
	case slice.Report.Parse(packet.Body):
		p.ready = max(p.ready, slice.Ready)
	}
	c.Machine.Receive(now, packet, c)
}

// receiveSlice hands the collector each packet that slice completes. A packet that
// lacks a part, or whose parts come out of order, is lost.
func (c *collector) receiveSlice(p *path, packet protocols.Packet, slice *wire.Slice) {
	p.ready = max(p.ready, slice.Ready)
	if size, length := c.sliceSize(p), len(slice.Data); length == size || length == size-size%c.packetSize {
		p.onFullSize()
	}
	report := slice.Report
	report.Data = nil
	at := position{slice.RequestID, slice.Seq, slice.Offset}
	for data := slice.Data; len(data) > 0 && at.offset < c.packetSize; at = (position{at.requestID + 1, at.seq + 1, 0}) {
		part := data[:min(len(data), c.packetSize-at.offset)]
		data = data[len(part):]
		if at.offset == 0 {
			report.RequestID = at.requestID
			report.Seq = at.seq
			p.partial = report.Append(p.partial[:0])
		} else if at != p.next {
			continue
		}
		p.partial = append(p.partial, part...)
		p.next = position{at.requestID, at.seq, at.offset + len(part)}
		if p.next.offset == c.packetSize {
			packet.Body = p.partial
			c.Machine.Receive(c.now, packet, c)
		}
	}
}

func (*collector) sliceSize(p *path) int { return p.size() - protocols.SealOverhead - wire.SliceHeader }

// Send implements [protocols.Sender] for the inner collector.
func (c *collector) Send(packet protocols.Packet) {
	request, ok := wire.ParseRequest(packet.Body)
	p := c.paths[packet.To]
	if !ok || request.Kind != wire.Direct || p == nil && request.Len() == 1 {
		c.out.Send(packet)
		return
	}
	if p == nil {
		p = new(path)
		c.paths[packet.To] = p
	}
	run := c.noteRequest(p, &request, packet.To)
	run.SliceSize = c.sliceSize(p)
	if p.retransmitFraction > lossyFraction {
		run.SliceSize -= run.SliceSize % c.packetSize
	}
	savesDatagrams := run.Count > 1 && run.Count*c.packetSize <= (run.Count-1)*run.SliceSize
	if p.confirmed > 0 && savesDatagrams {
		c.sendRange(packet, c.messages[:request.Len()-run.Count], run)
	} else {
		c.out.Send(packet)
	}
	if run.Count > 1 && p.ready-p.requested >= minPacketsLeft {
		c.sendProbeRequest(p, packet)
	}
}

// noteRequest leaves the request's messages in c.messages, and returns the run of
// new, full packets with which they end.
func (c *collector) noteRequest(p *path, request *wire.Request, source protocols.Member) wire.Range {
	run := wire.Range{PacketSize: c.packetSize}
	c.messages = c.messages[:0]
	for i := range request.Len() {
		m := request.Message(i)
		c.messages = append(c.messages, m)
		p.retransmitFraction -= p.retransmitFraction / lossMemory
		switch {
		case m.Source != source || m.Seq >= p.ready: // the last packet may be short
			run.Count = 0
		case m.Seq <= p.requested:
			run.Count = 0
			p.retransmitFraction += 1.0 / lossMemory
			p.onRetransmission(c.now)
		case m == run.Message(run.Count):
			run.Count++
			p.requested = m.Seq
		default:
			run.First = m
			run.Count = 1
			p.requested = m.Seq
		}
	}
	return run
}

// sendRange sends packet as a request of the messages before run, and a request of run.
func (c *collector) sendRange(packet protocols.Packet, before []wire.Message, run wire.Range) {
	if len(before) > 0 {
		c.buffer = wire.AppendRequest(c.buffer[:0], wire.Direct, c.packetSize, before...)
		packet.Body = c.buffer
		c.out.Send(packet)
	}
	c.buffer = run.Append(c.buffer[:0])
	packet.Body = c.buffer
	c.out.Send(packet)
}

// sendProbeRequest follows packet with a request for a probe, if one is due.
func (c *collector) sendProbeRequest(p *path, packet protocols.Packet) {
	if size := p.probe(c.now); size > 0 {
		c.buffer = wire.AppendProbeRequest(c.buffer[:0], size-protocols.SealOverhead)
		c.out.Send(protocols.Packet{From: packet.From, To: packet.To, Body: c.buffer})
	}
}
