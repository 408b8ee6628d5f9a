package gnp

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/fault"
)

func saveAndRead(t *testing.T, m *Map) *Map {
	t.Helper()
	saved, err := json.Marshal(m)
	if err != nil {
		t.Fatal(err)
	}
	read, err := ReadMap(bytes.NewReader(saved), "c.json")
	if err != nil {
		t.Fatal(err)
	}
	return read
}

func TestMapSurvivesSaving(t *testing.T) {
	m := plane(25, 5).lose(func(i, j int) bool { return i == 3 || j == 3 }).survey(t, Options{Landmarks: 6})
	read := saveAndRead(t, m)
	if !reflect.DeepEqual([]any{read.Model, read.Landmarks, read.Hosts, read.Accuracy, read.Warnings}, []any{m.Model, m.Landmarks, m.Hosts, m.Accuracy, m.Warnings}) {
		t.Errorf("got %+v, want %+v", read, m)
	}
}

const leastMap = `{"hosts": [{"name": "a", "coords": [0, 0], "height": 1}, {"name": "b", "coords": [3, 4], "height": 2}]}`

func TestPredictionIsDistancePlusHeights(t *testing.T) {
	m, err := ReadMap(strings.NewReader("\ufeff"+leastMap), "c.json")
	if err != nil {
		t.Fatal(err)
	}
	between, _ := m.RoundTrip("a", "b")
	toItself, _ := m.RoundTrip("b", "b")
	if _, known := m.RoundTrip("a", "x"); between != 8*time.Millisecond || toItself != 0 || known {
		t.Errorf("a to b %v, b to b %v, x known %v", between, toItself, known)
	}
}

var badMaps = map[string]string{
	`{"hosts":[{"name":"a","coords":[1,null]}]}`: "c.json:1: a coordinate is null",
	"a,b,1":                                 "c.json:1: not JSON",
	"[]":                                    "c.json:1: a JSON array",
	"{}":                                    "c.json: there are no hosts",
	`{"hosts":[{}]}`:                        "c.json: host 1 has no name",
	"{\"hosts\":\n[3]}":                     "c.json:2: unexpected number in hosts",
	`{"hosts":[{"name":"a"},{"name":"a"}]}`: `c.json: host "a" is named twice`,
	`{"hosts":[{"name":"a","height":-1}]}`:  `c.json: host "a" has a negative height`,
	`{"hosts":[{"name":"a","coords":[1e300]}]}`:                         `c.json: host "a" has a number that is too large`,
	`{"hosts":[{"name":"a","coords":[1],"rtts_ms":[1]}]}`:               `c.json: host "a" has 1 RTTs for 0 landmarks`,
	`{"hosts":[{"name":"a","coords":[1]},{"name":"b","coords":[1,2]}]}`: `c.json: host "b" has 2 coordinates, but "a" has 1`,
}

func TestBadMaps(t *testing.T) {
	for content, want := range badMaps {
		_, err := ReadMap(strings.NewReader(content), "c.json")
		if fault.ClassOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", content, err, want)
		}
	}
}

func FuzzReadMap(f *testing.F) {
	f.Add(leastMap)
	f.Add(`{"landmarks":["a"],"hosts":[{"name":"a","coords":[1],"rtts_ms":[0]},{"name":"b","coords":[2],"rtts_ms":[-1]}]}`)
	for content := range badMaps {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		m, err := ReadMap(strings.NewReader(content), "c.json")
		if err != nil {
			return
		}
		var names []string
		for _, host := range m.Hosts {
			names = append(names, host.Name)
		}
		clusters, _ := m.Clusters(names[0], names, time.Millisecond)
		if m.Hosts[0].HasCoords() && len(clusters) == 0 {
			t.Error("no clusters")
		}
		_, _ = m.Bins(names[0], names)
		_, _ = m.Proxies(t.Context(), names, 2, 1)
	})
}
