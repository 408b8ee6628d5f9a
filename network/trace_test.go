package network

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func mustTrace(t fataler, text string) *Trace {
	trace, err := ParseTrace("trace", text)
	if err != nil {
		t.Fatal(err)
	}
	return trace
}

// The packet whose last byte is the nth leaves with line n/1500, whatever the sizes.
func TestASaturatedTraceDeliversWhatItsLinesAllow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lines := append(rapid.SliceOfN(rapid.IntRange(0, 20), 0, 30).Draw(t, "lines"), rapid.IntRange(1, 30).Draw(t, "line"))
		slices.Sort(lines)
		trace := mustTrace(t, strings.ReplaceAll(strings.Trim(fmt.Sprint(lines), "[]"), " ", "\n"))
		topology := twoHosts(t, Wire{Trace: trace})
		m := NewModel(topology, 1)
		sizes := rapid.SliceOfN(rapid.SampledFrom([]int{40, 100, 751, 1000, 1500}), 1, 200).Draw(t, "sizes")
		for _, size := range sizes {
			m.Send(0, Packet{To: 1, Size: size})
		}
		arrivals, bytes := drain(m, Never), 0
		for i, size := range sizes {
			bytes += size
			n := (bytes - 1) / 1500
			want := time.Duration(n/len(lines)*lines[len(lines)-1]+lines[n%len(lines)]) * ms
			if bound := topology.Bound("b", []Load{{Host: "a", Sends: int64(bytes)}}); arrivals[i].at != want || bound > want {
				t.Fatalf("packet %d arrives at %v, want %v; the bound is %v", i, arrivals[i].at, want, bound)
			}
		}
	})
}

func TestATraceLosesUnusedBytes(t *testing.T) {
	m := NewModel(twoHosts(t, Wire{Trace: mustTrace(t, "2\n10\n")}), 1)
	got := arrivalTimes(m, 1000, 0, 3*ms, 3*ms, 50*ms, 50*ms+1)
	if want := []time.Duration{2 * ms, 10 * ms, 12 * ms, 50 * ms, 52 * ms}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

var badTraces = map[string]string{
	"":                       "trace: the trace is empty",
	"0\n0\n":                 "trace:2: the trace ends at 0 ms",
	"1\n\n5\n3\n":            "trace:4: the time goes back from 5 to 3 ms",
	"1\n2.5\n":               `trace:2: "2.5" is not a whole number`,
	"-1\n":                   `trace:1: "-1" is not a whole number`,
	"1 2\n":                  `trace:1: "1 2" is not a whole number`,
	"1700000000000\n":        "trace:1: 1700000000000 ms is more than 24 hours",
	"99999999999999999999\n": "is more than 24 hours",
}

func TestBadTracesAreRefusedWithTheirLine(t *testing.T) {
	for text, want := range badTraces {
		if _, err := ParseTrace("trace", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParseTrace(f *testing.F) {
	for text := range badTraces {
		f.Add(text)
	}
	f.Add("0\n 0\r\n\n7\n86400000")
	f.Fuzz(func(t *testing.T, text string) {
		trace, err := ParseTrace("trace", text)
		if err != nil {
			return
		}
		got := arrivalTimes(NewModel(twoHosts(t, Wire{Trace: trace}), 1), 1400, 0, 0, 3*ms, time.Hour)
		if len(got) != 4 || !slices.IsSorted(got) || got[3] < time.Hour || !(trace.MeanRate() > 0) {
			t.Errorf("%q delivers at %v", text, got)
		}
	})
}
