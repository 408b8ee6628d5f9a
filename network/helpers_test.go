package network

import (
	"fmt"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/setting"
)

const ms = time.Millisecond

type fataler interface{ Fatal(...any) }

func must(t fataler, layout Layout) *Topology {
	topology, err := New(layout)
	if err != nil {
		t.Fatal(err)
	}
	return topology
}

func link(from, to string, wire Wire) Link {
	return Link{From: from, To: to, Forward: wire, Back: wire}
}

// twoHosts joins hosts 0 and 1 by a chain of wires.
func twoHosts(t fataler, wires ...Wire) *Topology {
	layout := Layout{Hosts: []Host{{Name: "a", At: "r0"}, {Name: "b", At: fmt.Sprint("r", len(wires))}}}
	for i, wire := range wires {
		layout.join(fmt.Sprint("r", i), fmt.Sprint("r", i+1), wire)
	}
	return must(t, layout)
}

type arrival struct {
	to  int
	tag uint64
	at  time.Duration
}

func drain(m *Model, until time.Duration) []arrival {
	var arrivals []arrival
	for p, at := m.Deliver(until); p != nil; p, at = m.Deliver(until) {
		arrivals = append(arrivals, arrival{p.To, p.Tag, at})
	}
	return arrivals
}

// anyWire has few values, so that ties are common.
var anyWire = rapid.Custom(func(t *rapid.T) Wire {
	return Wire{
		Rate:  setting.Rate(rapid.IntRange(0, 3).Draw(t, "rate")) * setting.Mbps,
		Delay: rapid.SampledFrom([]time.Duration{0, ms, ms, 2 * ms, 30 * ms}).Draw(t, "delay"),
	}
})

// anyLayout is connected, and has neither loss nor limits on its queues.
var anyLayout = rapid.Custom(func(t *rapid.T) Layout {
	var layout Layout
	routers := rapid.IntRange(1, 9).Draw(t, "routers")
	for i := 1; i < routers; i++ {
		for _, j := range rapid.SliceOfNDistinct(rapid.IntRange(0, i-1), 1, min(i, 3), rapid.ID).Draw(t, "neighbours") {
			layout.Links = append(layout.Links, Link{name("r", i), name("r", j), anyWire.Draw(t, "forward"), anyWire.Draw(t, "back")})
		}
	}
	layout.Links = rapid.Permutation(layout.Links).Draw(t, "order")
	for i := range rapid.IntRange(2, 8).Draw(t, "hosts") {
		at := name("r", rapid.IntRange(0, routers-1).Draw(t, "at"))
		layout.Hosts = append(layout.Hosts, Host{hostName(i), at, anyWire.Draw(t, "up"), anyWire.Draw(t, "down")})
	}
	return layout
})

type hop struct {
	to   string
	link int
	wire Wire
}

// eachPath visits every path without a loop between two routers.
func eachPath(layout Layout, from, to string, visit func([]hop)) {
	seen := map[string]bool{}
	var walk func(at string, path []hop)
	walk = func(at string, path []hop) {
		if at == to {
			visit(path)
			return
		}
		seen[at] = true
		for i, l := range layout.Links {
			if l.From == at && !seen[l.To] {
				walk(l.To, append(path, hop{l.To, i, l.Forward}))
			}
			if l.To == at && !seen[l.From] {
				walk(l.From, append(path, hop{l.From, i, l.Back}))
			}
		}
		seen[at] = false
	}
	walk(from, nil)
}

func delayOf(path []hop) (sum time.Duration) {
	for _, h := range path {
		sum += h.wire.Delay
	}
	return sum
}
