package ticp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// probeMode is how requests reach sources (2006 paper, III.2).
type probeMode string

const (
	unicast   probeMode = "unicast"
	multicast probeMode = "multicast"
	relayed   probeMode = "relayed"
)

// prober is the request packet being filled.
type prober struct {
	via      protocols.Member
	messages []wire.Message
	buffer   []byte
}

// probe sends what the window allows: singly by unicast, else RS at a time.
func (c *collector) probe(now time.Duration, out protocols.Sender) {
	c.queueRetransmissions(now)
	batch := 1
	if c.Via != nil {
		batch = min(c.RS, int(c.window.cwnd))
	}
	for more := !c.Done(); more && c.window.room() >= batch; c.flush(out) {
		for n := 0; more && n < batch; n++ {
			more = c.requestNext(now, out)
		}
	}
}

// requestNext requests a packet from the next eligible source of the round, if there is one.
func (c *collector) requestNext(now time.Duration, out protocols.Sender) bool {
	for {
		i := c.eligible.From(c.cursor)
		if i < 0 {
			i = c.eligible.From(0)
			if i < 0 {
				return false
			}
		}
		delegated := c.delegations[i]
		lookahead := c.lookahead
		if delegated != nil {
			lookahead = scoreboard.Unlimited
		}
		seq := c.board.Next(i, lookahead)
		if seq == 0 {
			c.eligible.Remove(i)
			continue
		}
		c.cursor = i + 1
		c.requests++
		c.window.request()
		message := wire.Message{Source: c.board.Member(i), Seq: seq, RequestID: c.log.Add(now, i, seq, struct{}{})}
		if c.batches(i) {
			c.pack(c.Via[i], message, out)
		} else {
			c.sendAlone(message, delegated, out)
		}
		return true
	}
}

// batches reports whether requests to i go in its cluster's packets. A relay
// may be dead, so it is passed over where it seems to fail.
func (c *collector) batches(i int) bool {
	if i >= len(c.Via) {
		return false
	}
	if c.Probes != relayed {
		return true
	}
	relay := c.board.Index(c.Via[i])
	return relay >= 0 && c.board.Tries(i) == 0 && c.board.Tries(relay) == 0
}

func (c *collector) pack(via protocols.Member, message wire.Message, out protocols.Sender) {
	if via != c.prober.via {
		c.flush(out)
	}
	c.prober.via = via
	c.prober.messages = append(c.prober.messages, message)
}

func (c *collector) flush(out protocols.Sender) {
	p := &c.prober
	if len(p.messages) == 0 {
		return
	}
	kind := wire.Direct
	if c.Probes == relayed {
		kind = wire.ToRelay
	}
	p.buffer = wire.AppendRequest(p.buffer[:0], kind, c.Data.PacketSize, p.messages...)
	out.Send(protocols.Packet{From: c.self, To: p.via, Body: p.buffer, Padding: len(p.messages) * c.RequestSize})
	p.messages = p.messages[:0]
}

func (c *collector) sendAlone(message wire.Message, delegated *delegation, out protocols.Sender) {
	p := &c.prober
	padding := c.RequestSize
	if delegated != nil && int64(message.Seq) <= int64(delegated.parts()) {
		p.buffer = delegated.part(int(message.Seq)).Append(wire.AppendRequest(p.buffer[:0], wire.Delegation, c.Data.PacketSize, message))
		padding = max(0, padding+wire.RequestHeader+wire.MessageSize-len(p.buffer)) // the list is this request's data
	} else {
		p.buffer = wire.AppendRequest(p.buffer[:0], wire.Direct, c.Data.PacketSize, message)
	}
	out.Send(protocols.Packet{From: c.self, To: message.Source, Body: p.buffer, Padding: padding})
}
