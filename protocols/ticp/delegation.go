package ticp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// sourcesPerPart is how many sources one packet to a proxy names.
const sourcesPerPart = (protocols.DefaultDatagram - protocols.SealOverhead - wire.RequestHeader - wire.MessageSize - wire.ListHeader) / wire.EntrySize

// delegation is the sources that one proxy collects from (2008 paper, 5.2).
//
// To the main collector a proxy is a source. The requests for its first
// packets carry the list, and those packets are empty. Each later one holds a
// source's report, with the source's member as its request ID.
type delegation struct {
	Proxy protocols.Member `json:"proxy"`
	sourceList
	reclaimed bool
}

func (d *delegation) parts() int { return (len(d.Sources) + sourcesPerPart - 1) / sourcesPerPart }

// part returns the nth part of the list, from 1.
func (d *delegation) part(n int) wire.List {
	from, to := (n-1)*sourcesPerPart, min(n*sourcesPerPart, len(d.Sources))
	list := wire.List{Parts: d.parts(), Sources: d.Sources[from:to], Via: d.Sources[from:to]}
	if d.Via != nil {
		list.Via = d.Via[from:to]
	}
	return list
}

func (c *collector) registerProxies() {
	if len(c.Delegations) > 0 {
		c.delegations = make(map[int]*delegation, len(c.Delegations))
	}
	for n := range c.Delegations {
		i := c.board.Index(c.Delegations[n].Proxy)
		c.delegations[i] = &c.Delegations[n]
		c.board.MarkProxy(i)
	}
}

func (c *collector) acceptFromProxy(now time.Duration, proxy int, report *wire.Report) bool {
	if report.More() <= wire.Follows && int64(report.Seq) > int64(c.delegations[proxy].parts()) {
		var inner wire.Report
		if !inner.Parse(report.Data) {
			return false
		}
		i := c.board.Index(protocols.Member(inner.RequestID))
		if i < len(c.Sources) || !c.accept(now, i, &inner) {
			return false
		}
	}
	c.board.Accept(now, proxy, report)
	c.reclaim(proxy)
	return true
}

// reclaim has the collector itself ask for what a proxy has not delivered,
// once that proxy has ended or been given up.
func (c *collector) reclaim(proxy int) {
	delegated := c.delegations[proxy]
	if delegated == nil || delegated.reclaimed || !c.board.Closed(proxy) {
		return
	}
	delegated.reclaimed = true
	for _, member := range delegated.Sources {
		c.eligible.Add(c.board.Index(member))
	}
}
