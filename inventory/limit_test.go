package inventory

import (
	"path/filepath"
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

func TestLimitOfAnInventory(t *testing.T) {
	const content = "[lab]\nn1\nn2\nn3\nN4\n[lead]\nn3\nn1\n[Lead]\nn2\n[db]\nn2\ndb\n[none]\n[top:children]\nlead\nlab\n" +
		"[n1]\n[win]\nw ansible_user='{{ u }}' ansible_connection=winrm"
	retry := writeFile(t, filepath.Join(t.TempDir(), "my hosts"), "# failed\nlead\n!N1\n\nn2 # again\n")
	empty := writeFile(t, filepath.Join(t.TempDir(), "empty"), "\n")
	for pattern, want := range map[string]struct{ hosts, says string }{
		"lead[0]":         {"n3", ""},
		"top[0:2]":        {"n1 n2 n3", ""},
		"Lead":            {"n2", ""},
		"LEAD":            {"n1 n2 n3", ""},
		"lab:!none":       {"n1 n2 n3 N4", ""},
		"~n1|n2:db[1]":    {"n1 n2 db", ""},
		"@" + retry:       {"n2 n3", ""},
		"n?":              {"n1 n2 n3", "differ from it in letter case"},
		"[al]*":           {"n1 n2 n3 N4", "does not select the group all"},
		"lab:!n1":         {"n1 n2 n3 N4", "means the group"},
		"db":              {"db", "selects the host"},
		"lab:!db":         {"n1 n3 N4", "means the group"},
		"@" + empty:       {"", "names no host"},
		"@" + empty + "x": {"", "no such file"},
		"win":             {"", "template"},
	} {
		hosts, warnings, err := Read([]string{"-"}, Options{Stdin: strings.NewReader(content), Limit: pattern})
		var names []string
		for _, h := range hosts {
			names = append(names, h.Name)
		}
		// The first warning is about lead and Lead.
		if said := saying(warnings[1:], err); strings.Join(names, " ") != want.hosts || !matches(said, want.says) {
			t.Errorf("%q: got %v with %q, want %+v", pattern, names, said, want)
		}
	}
}
