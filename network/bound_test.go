package network

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/setting"
)

func TestTheFiveBinNetworkIsBoundByItsSlowestBin(t *testing.T) {
	layout := Layout{Hosts: []Host{{Name: "hub", At: "core", Up: Wire{Delay: 10 * ms}, Down: Wire{Delay: 10 * ms}}}}
	var loads []Load
	for bin := range 5 {
		layout.join("core", name("bin", bin), Wire{Rate: setting.Rate(1000-150*bin) * setting.Kbps, Delay: time.Duration(bin+1) * 20 * ms})
		for i := range 2000 {
			layout.Hosts = append(layout.Hosts, Host{Name: hostName(bin*2000 + i), At: name("bin", bin)})
			loads = append(loads, Load{Host: hostName(bin*2000 + i), Sends: 1000})
		}
	}
	topology := must(t, layout)
	if got := topology.Bound("hub", loads); got != 40*time.Second {
		t.Errorf("all sources: %v", got)
	}
	if got := topology.Bound("hub", loads[9999:]); got != 220*ms {
		t.Errorf("one source: %v", got)
	}
}

func anyLoads(t *rapid.T, hosts []string) []Load {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Load {
		return Load{rapid.SampledFrom(hosts).Draw(t, "host"), 1000 * rapid.Int64Range(1, 30).Draw(t, "sends"), 1000 * rapid.Int64Range(1, 30).Draw(t, "receives")}
	}), 1, 8).Draw(t, "loads")
}

func TestBoundIsItsDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layout := anyLayout.Draw(t, "layout")
		topology := must(t, layout)
		loads := anyLoads(t, topology.Hosts())
		var want time.Duration
		carried := map[hop]int64{}
		carry := func(h hop, bytes int64) {
			carried[h] += bytes
			if h.wire.Rate > 0 {
				want = max(want, h.wire.Rate.Time(carried[h]))
			}
		}
		// quickest also loads the wires that every path takes.
		quickest := func(from, to Host, bytes int64) time.Duration {
			least, paths, uses := Never, 0, map[hop]int{}
			eachPath(layout, from.At, to.At, func(path []hop) {
				path = append(slices.Clone(path), hop{from.Name, -1, from.Up}, hop{to.Name, -2, to.Down})
				least = min(least, delayOf(path))
				paths++
				for _, h := range path {
					uses[h]++
				}
			})
			for h, n := range uses {
				if n == paths {
					carry(h, bytes)
				}
			}
			return least
		}
		for _, load := range loads {
			if i, _ := topology.Index(load.Host); i != 0 {
				trip := quickest(layout.Hosts[0], layout.Hosts[i], load.Receives) + quickest(layout.Hosts[i], layout.Hosts[0], load.Sends)
				want = max(want, trip)
			}
		}
		if got := topology.Bound("h1", loads); got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

// Each source answers at its first request, and each packet takes its own relays.
func TestNoRelayedSessionBeatsTheBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		topology := must(t, anyLayout.Draw(t, "layout"))
		loads, m := anyLoads(t, topology.Hosts()), NewModel(topology, 1)
		relays := rapid.SliceOfN(rapid.ByteRange(0, byte(len(topology.Hosts())-1)), 0, 2)
		var end time.Duration
		asked := make([]bool, len(loads))
		// Data lists the hosts still to visit, and Tag is 0 for an answer.
		var forward func(at int, rest []byte, tag uint64)
		forward = func(at int, rest []byte, tag uint64) {
			switch {
			case len(rest) > 0 && int(rest[0]) == at:
				forward(at, rest[1:], tag)
			case len(rest) > 0:
				m.Send(end, Packet{From: at, To: int(rest[0]), Size: 1000, Data: rest[1:], Tag: tag})
			case tag > 0 && !asked[tag-1]:
				asked[tag-1] = true
				for range loads[tag-1].Sends / 1000 {
					forward(at, append(relays.Draw(t, "relays"), 0), 0)
				}
			}
		}
		for i, load := range loads {
			source, _ := topology.Index(load.Host)
			for range load.Receives / 1000 {
				forward(0, append(relays.Draw(t, "relays"), byte(source)), uint64(i+1))
			}
		}
		for p, at := m.Deliver(Never); p != nil; p, at = m.Deliver(Never) {
			end = at
			forward(p.To, p.Data, p.Tag)
		}
		if bound := topology.Bound("h1", loads); end < bound {
			t.Fatalf("a session took %v, below the bound of %v", end, bound)
		}
	})
}
