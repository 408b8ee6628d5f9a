package ticp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// listPart is how many sources one packet to a proxy names.
const listPart = (protocols.DefaultDatagram - protocols.SealOverhead - wire.RequestHeader - wire.MessageSize - wire.ListHeader) / wire.EntrySize

// charge is the sources that one proxy collects from (2008 paper, 5.2).
//
// To the main collector a proxy is a source. The requests for its first
// packets carry the list, and those packets are empty. Each later one holds a
// source's report, with the source's member in place of the ticket.
type charge struct {
	Proxy protocols.Member `json:"proxy"`
	roster
	takenBack bool
}

func (c *charge) parts() int { return (len(c.Sources) + listPart - 1) / listPart }

// part returns the nth part of the list, from 1.
func (c *charge) part(n int) wire.List {
	from, to := (n-1)*listPart, min(n*listPart, len(c.Sources))
	list := wire.List{Parts: c.parts(), Sources: c.Sources[from:to], Via: c.Sources[from:to]}
	if c.Via != nil {
		list.Via = c.Via[from:to]
	}
	return list
}

func (c *collector) enrolProxies() {
	if len(c.Charges) > 0 {
		c.charges = make(map[int]*charge, len(c.Charges))
	}
	for n := range c.Charges {
		i := c.book.Index(c.Charges[n].Proxy)
		c.charges[i] = &c.Charges[n]
		c.book.MarkCarrier(i)
	}
}

func (c *collector) acceptFromProxy(now time.Duration, proxy int, report *wire.Report) bool {
	if report.More() <= wire.Follows && int64(report.Seq) > int64(c.charges[proxy].parts()) {
		var inner wire.Report
		if !inner.Parse(report.Data) {
			return false
		}
		i := c.book.Index(protocols.Member(inner.Ticket))
		if i < len(c.Sources) || !c.accept(now, i, &inner) {
			return false
		}
	}
	c.book.Accept(now, proxy, report)
	c.takeBack(proxy)
	return true
}

// takeBack has the collector itself ask for what a proxy has not delivered,
// once that proxy has ended or been given up.
func (c *collector) takeBack(proxy int) {
	charge := c.charges[proxy]
	if charge == nil || charge.takenBack || !c.book.Closed(proxy) {
		return
	}
	charge.takenBack = true
	for _, member := range charge.Sources {
		c.askable.Add(c.book.Index(member))
	}
}
