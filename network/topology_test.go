package network

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/setting"
)

func TestLayoutErrorsNameTheirLinkOrHost(t *testing.T) {
	xy, atX := link("x", "y", Wire{}), Host{Name: "a", At: "x"}
	for _, c := range []struct {
		layout     Layout
		want       string
		link, host int
	}{
		{Layout{Links: []Link{xy}}, "no hosts", -1, -1},
		{Layout{Hosts: []Host{atX, atX}}, `two hosts are named "a"`, -1, 1},
		{Layout{Hosts: []Host{{At: "x"}}}, "no name", -1, 0},
		{Layout{Hosts: []Host{{Name: "a"}}}, "not attached to a router", -1, 0},
		{Layout{Hosts: []Host{atX, {Name: "b", At: "y"}}}, `"y", which is not an end of any link`, -1, 1},
		{Layout{Hosts: []Host{{Name: "a", At: "x", Down: Wire{Queue: -1}}}}, "negative queue limit", -1, 0},
		{Layout{[]Link{xy}, []Host{{Name: "a", At: "z"}}}, `"z", which is not an end of any link`, -1, 0},
		{Layout{[]Link{xy, link("y", "a", Wire{})}, []Host{atX}}, "also used as a router", -1, 0},
		{Layout{[]Link{xy, link("y", "x", Wire{})}, []Host{atX}}, "joined by two links", 1, -1},
		{Layout{[]Link{link("x", "x", Wire{})}, []Host{atX}}, "to itself", 0, -1},
		{Layout{[]Link{link("x", "", Wire{})}, []Host{atX}}, "has only one end", 0, -1},
		{Layout{[]Link{xy, link("u", "v", Wire{})}, []Host{atX}}, `no path leads from "x" to "u"`, 1, -1},
		{Layout{[]Link{link("x", "y", Wire{Delay: -1})}, []Host{atX}}, "delay below 0", 0, -1},
		{Layout{[]Link{link("x", "y", Wire{Loss: math.NaN()})}, []Host{atX}}, "loss outside", 0, -1},
		{Layout{[]Link{link("x", "y", Wire{Rate: -5})}, []Host{atX}}, "below 1bps", 0, -1},
	} {
		_, err := New(c.layout)
		layoutErr, ok := errors.AsType[*LayoutError](err)
		if !ok || fault.ClassOf(err) != fault.BadInput || !strings.Contains(layoutErr.Problem, c.want) || layoutErr.Link != c.link || layoutErr.Host != c.host {
			t.Errorf("want %q at link %d, host %d; got %#v", c.want, c.link, c.host, layoutErr)
		}
	}
}

func TestAHostMayShareItsRoutersName(t *testing.T) {
	topology := must(t, Layout{[]Link{link("a", "b", Wire{Delay: 5 * ms})}, []Host{{Name: "a"}, {Name: "b", At: "b"}}})
	if got := topology.RoundTrip("a", "b"); got != 10*ms {
		t.Errorf("round trip %v", got)
	}
}

func TestRoutesAreTheBestOfAllPaths(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layout := anyLayout.Draw(t, "layout")
		topology := must(t, layout)
		a, b := layout.Hosts[0], layout.Hosts[1]
		trip := a.Up.Delay + a.Down.Delay + b.Up.Delay + b.Down.Delay
		for _, ends := range [][2]Host{{a, b}, {b, a}} {
			var best []hop
			var bestRank []int64
			eachPath(layout, ends[0].At, ends[1].At, func(path []hop) {
				rank := []int64{int64(len(path)), int64(delayOf(path))}
				for _, h := range path {
					rank = append(rank, int64(h.link))
				}
				if bestRank == nil || slices.Compare(rank, bestRank) < 0 {
					best, bestRank = slices.Clone(path), rank
				}
			})
			want := []string{ends[0].At}
			for _, h := range best {
				want = append(want, h.to)
			}
			if got := topology.Route(ends[0].Name, ends[1].Name); !slices.Equal(got, want) {
				t.Fatalf("route %v, want %v", got, want)
			}
			trip += delayOf(best)
		}
		if got := topology.RoundTrip(a.Name, b.Name); got != trip || topology.RoundTrip(a.Name, a.Name) != 0 {
			t.Fatalf("round trip %v, want %v", got, trip)
		}
	})
}

func TestOccupancy(t *testing.T) {
	topology := must(t, Layout{
		[]Link{link("x", "y", Wire{Rate: 10 * setting.Mbps, Delay: time.Second})},
		[]Host{{Name: "a", At: "x"}, {Name: "b", At: "x"}, {Name: "c", At: "y"}, {Name: "d", At: "y"}},
	})
	for name, c := range map[string]struct {
		flows []Flow
		want  float64
		ok    bool
	}{
		"shared":      {[]Flow{{"a", "c", 3e6, 0}, {"b", "d", 4e6, 0}}, 0.7, true},
		"opposite":    {[]Flow{{"a", "c", 3e6, 0}, {"d", "b", 4e6, 0}}, 0.4, true},
		"multicast":   {[]Flow{{"a", "c", 3e6, 1}, {"a", "d", 4e6, 1}, {"b", "d", 1e6, 2}}, 0.5, true},
		"silent":      {[]Flow{{"a", "c", 0, 0}}, 0, true},
		"ideal wires": {[]Flow{{"a", "b", 3e6, 0}}, 0, false},
	} {
		if got, ok := topology.Occupancy(c.flows); got != c.want || ok != c.ok {
			t.Errorf("%s: got %v, %v", name, got, ok)
		}
	}
}
