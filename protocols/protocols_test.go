package protocols

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestDataIsTheSameHoweverItIsCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data := Data{Seed: rapid.Uint64().Draw(t, "seed"), Packets: 2, PacketSize: 1001}
		whole := make([]byte, data.Size())
		data.Fill(7, 0, whole)
		from := rapid.IntRange(0, len(whole)-16).Draw(t, "from")
		part := make([]byte, rapid.IntRange(16, len(whole)-from).Draw(t, "length"))
		data.Fill(7, int64(from), part)
		if !bytes.Equal(part, whole[from:from+len(part)]) || !data.Matches(7, int64(from), part) {
			t.Fatal("a part differs from the whole")
		}
		if data.Matches(8, int64(from), part) || data.Matches(7, int64(from)+8, part) {
			t.Fatal("data of another source or place matches")
		}
		part[rapid.IntRange(0, len(part)-1).Draw(t, "flipped")] ^= 1
		if data.Matches(7, int64(from), part) {
			t.Fatal("a flipped bit matches")
		}
	})
}

func TestDataPastItsEndDoesNotMatch(t *testing.T) {
	data := Data{Packets: 1, PacketSize: 10}
	long := make([]byte, 11)
	if data.Fill(0, 0, long); data.Matches(0, 0, long) {
		t.Error("11 bytes of 10 match")
	}
}

func TestSourcesOfOneHostShareARole(t *testing.T) {
	var plan Plan
	plan.Add(Role{Host: "hub"})
	group := plan.AddGroup(0, nil)
	job := CollectionJob{Collector: "hub", Sources: []Source{{"a", 0}, {"a", 1}, {"b", 0}}}
	members := job.AddSources(&plan, Role{Kind: "source"})
	if !slices.Equal(members, []Member{2, 3, 4}) || len(plan.Pairs) != 2 {
		t.Fatalf("members %v, pairs %v", members, plan.Pairs)
	}
	for member, want := range map[Member]int{0: 0, group: -1, 2: 1, 3: 1, 4: 2, 5: -1} {
		if got := plan.RoleOf(member); got != want {
			t.Errorf("member %d has role %d, want %d", member, got, want)
		}
	}
}

func TestThroughputOfAMeterCoversAllItsBins(t *testing.T) {
	var meter Meter
	for at := time.Duration(0); at < 2500*time.Millisecond; at += 10 * time.Millisecond {
		meter.Add(at, 1250)
	}
	if got := meter.Throughput("flow 1"); math.Round(traceBytes(got)) != 250*1250 || slices.Max(got.Values) != 1e6 || len(got.Values) < 10 {
		t.Errorf("throughput %v", got)
	}
}

func TestLongTracesAreThinnedEvenly(t *testing.T) {
	var trace Trace
	for i := range 5 * maxTracePoints {
		trace.Add(time.Duration(i), float64(i))
	}
	if len(trace.Times) != 5*maxTracePoints/8 {
		t.Fatalf("%d points", len(trace.Times))
	}
	for i, at := range trace.Times {
		if at != time.Duration(8*i) || trace.Values[i] != float64(at) {
			t.Fatalf("point %d is %v at %d", i, trace.Values[i], at)
		}
	}
}
