package lateness

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/ticplab/ticplab/node/control"
)

const ms = time.Millisecond

func TestOnlyTimeWithoutTheCPUIsAStall(t *testing.T) {
	for name, c := range map[string]struct {
		woke reading
		want []control.Stall
	}{
		"on time":             {reading{111 * ms, 50 * ms}, nil},
		"stopped before due":  {reading{104 * ms, 50 * ms}, nil},
		"busy with its roles": {reading{140 * ms, 89 * ms}, nil},
		"stalled":             {reading{190 * ms, 51 * ms}, []control.Stall{{From: 110 * ms, To: 190 * ms, Total: 80 * ms, Longest: 80 * ms}}},
		"busy, then stalled":  {reading{190 * ms, 80 * ms}, []control.Stall{{From: 130 * ms, To: 190 * ms, Total: 60 * ms, Longest: 60 * ms}}},
	} {
		var log stallLog
		log.expect(reading{100 * ms, 50 * ms}, 10*ms)
		log.woke(c.woke)
		if !slices.Equal(log.stalls, c.want) {
			t.Errorf("%s: %v, want %v", name, log.stalls, c.want)
		}
	}
}

func stall(log *stallLog, from, length time.Duration) {
	log.expect(reading{wall: from - ms}, ms)
	log.woke(reading{wall: from + length})
}

func TestADayOfStallsFitsAMessageAndKeepsItsSum(t *testing.T) {
	var log stallLog
	for at := time.Duration(0); at < 24*time.Hour; at += 10 * time.Second {
		stall(&log, at, 5*time.Second)
	}
	var total time.Duration
	for _, s := range log.stalls {
		total += s.Total
		if s.Longest != 5*time.Second || s.To-s.From > 30*time.Minute {
			t.Fatalf("%+v", s)
		}
	}
	encoded, err := json.Marshal(log.stalls)
	if err != nil || len(encoded) > 32<<10 || total != 12*time.Hour {
		t.Errorf("%d bytes hold stalls of %v: %v", len(encoded), total, err)
	}
}

func TestStallsBeforeTheStartCountOnlyIfTheyDelayedIt(t *testing.T) {
	var log stallLog
	stall(&log, 10*ms, 100*ms)
	stall(&log, 200*ms, 300*ms)
	if got := log.since(501 * ms); len(got) != 1 || got[0].From != 200*ms {
		t.Errorf("%v", got)
	}
}

func TestStopCountsATimerThatIsOverdue(t *testing.T) {
	m := Start(time.Hour)
	m.epoch = m.epoch.Add(-10 * time.Hour) // as if the node had stood still since
	got := m.Stop(time.Time{})
	if len(got.Stalls) != 1 || got.Stalls[0].Total < 8*time.Hour || got.Stalls[0].To != got.Elapsed {
		t.Errorf("%+v", got)
	}
}
