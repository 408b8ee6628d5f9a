package inventory

import (
	"strings"
	"testing"

	"github.com/ticplab/ticplab/fault"
)

const limited = "hub\n2001:db8::1\ngate:1\ngate:2\n[east]\ne[1-3]\n[west]\nw[1-2]\n[landmarks]\ne1\nw1\n"

func TestLimit(t *testing.T) {
	hosts, _ := load(limited)
	for pattern, want := range map[string]string{
		"":                     "hub 2001:db8::1 gate:1 gate:2 e1 e2 e3 w1 w2",
		"west,HUB":             "hub w1 w2",
		"east:west:!landmarks": "e2 e3 w2",
		"&landmark,east":       "e1",
		"!ungrouped,!east":     "w1 w2",
		"all:&west":            "w1 w2",
		"e[2-9]":               "e2 e3",
		"e[1,3],w[2:2]":        "e1 e3 w2",
		"?1":                   "e1 w1",
		"we*":                  "w1 w2",
		`~[ew]2$`:              "e2 w2",
		"east[0],west[-1]":     "e1 w2",
		"east[1:]":             "e2 e3",
		"east[0:1]":            "e1 e2",
		"2001:DB8:0::1,gate:2": "2001:db8::1 gate:2",
		"nope":                 "matches no host",
		"east,!e9":             "matches no host",
		"east[7]":              "matches no host",
		"a*":                   "matches no host",
		"east,&west":           "leaves no host",
		"~(":                   "not a regular expression",
		"e[1-999999999]":       "too many",
	} {
		chosen, err := Limit(hosts, pattern)
		var names []string
		for _, h := range chosen {
			names = append(names, h.Name)
		}
		if got := strings.Join(names, " "); got != want && (fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q: got %q, %v; want %q", pattern, got, err, want)
		}
	}
}

func FuzzLimit(f *testing.F) {
	hosts, _ := load(limited)
	f.Add("east[0:1],!e?,&~e")
	f.Fuzz(func(t *testing.T, pattern string) {
		if chosen, err := Limit(hosts, pattern); (err == nil) == (len(chosen) == 0) || len(chosen) > len(hosts) {
			t.Errorf("%d hosts and %v", len(chosen), err)
		}
	})
}
