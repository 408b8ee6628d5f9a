package ticp

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// The properties in session_test.go draw both rules. These tests are of what sets them apart.

var publishedProtocols = []string{"ticp", "fixed-window"}

// losingFirstReport returns a quiet network that loses the first report of source.
func losingFirstReport(source protocols.Member) protocoltest.Network {
	network, lost := quiet, false
	network.Intercept = func(_ time.Duration, packet protocols.Packet) bool {
		if lost || packet.From != source {
			return true
		}
		lost = true
		return false
	}
	return network
}

func TestWhenALostReportIsRequestedAgain(t *testing.T) {
	for _, row := range []struct {
		keys keys
		want time.Duration
	}{
		{nil, 3040 * ms},
		{keys{"repeat_after": "deadline"}, 3040 * ms},
		// One sample of 40 ms makes TO 120 ms, and the repeat takes a round trip.
		{keys{"repeat_after": "round"}, 160 * ms},
		{keys{"repeat_after": "round", "min_timer": "1s"}, 1040 * ms},
	} {
		for _, name := range publishedProtocols {
			got := runSession(t, losingFirstReport(1), name, newJob(2, 1, 1), row.keys)
			if got.Duration != row.want || got.requests != 3 {
				t.Errorf("%s %v: %v and %d requests, want %v and 3", name, row.keys, got.Duration, got.requests, row.want)
			}
		}
	}
}

func TestAProxyFollowsTheRuleForRepeats(t *testing.T) {
	for rule, waitsForTimer := range map[string]bool{"deadline": true, "round": false} {
		got := runSession(t, losingFirstReport(3), "ticp", newJob(3, 1, 1), keys{"proxies": "1", "repeat_after": rule})
		byProxy := got.reports[len(got.reports)-1].Requests
		if got.Packets != 3 || byProxy != 3 || (got.Duration > 3*time.Second) != waitsForTimer || !waitsForTimer && got.Duration > 300*ms {
			t.Errorf("%s: %+v, with %d requests by the proxy", rule, got.Collection, byProxy)
		}
	}
}

func TestARepeatWaitsForTheNextRound(t *testing.T) {
	const sources = 200
	network := losingFirstReport(1)
	lose := network.Intercept
	var asked []protocols.Member
	network.Intercept = func(now time.Duration, packet protocols.Packet) bool {
		if packet.From == 0 {
			asked = append(asked, packet.To)
		}
		return lose(now, packet)
	}
	got := runSession(t, network, "fixed-window", newJob(sources, 1, 1), keys{"window": "10", "repeat_after": "round"})
	if want := slices.Concat(got.members, got.members[:1]); !slices.Equal(asked, want) {
		t.Errorf("asked %v", asked)
	}
}

func TestTheRulesAgreeWithoutLoss(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SampledFrom(publishedProtocols).Draw(t, "protocol")
		job := newJob(rapid.IntRange(1, 100).Draw(t, "hosts"), 1, rapid.IntRange(1, 20).Draw(t, "packets"))
		network := protocoltest.Network{Delay: ms + drawDuration(t, "delay", time.Second)}
		deadline := runSession(t, network, name, job, nil)
		round := runSession(t, network, name, job, keys{"repeat_after": "round"})
		if round.Duration != deadline.Duration || round.requests != deadline.requests {
			t.Fatalf("%v and %d requests become %v and %d", deadline.Duration, deadline.requests, round.Duration, round.requests)
		}
	})
}

// drawRounds draws a session without proxies, whose window is mostly far larger than its sources need.
func drawRounds(t *rapid.T) (string, protocols.CollectionJob, keys) {
	name := rapid.SampledFrom(publishedProtocols).Draw(t, "protocol")
	job := newJob(rapid.IntRange(1, 30).Draw(t, "hosts"), 1, 1)
	size := strconv.Itoa(rapid.IntRange(30, 1000).Draw(t, "window"))
	if name == "ticp" {
		return name, job, keys{"repeat_after": "round", "rs": size}
	}
	return name, job, keys{"repeat_after": "round", "window": size}
}

// Two requests for one packet are at least TO apart, and TO is never below
// min_timer or, after the first timer, the least round trip.
func TestRoundsMakeNoStormOfRequests(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name, job, given := drawRounds(t)
		network := drawNetwork(t, job, 60)
		leastGap := max(10*ms, min(2*network.Delay, 3*time.Second))
		lastAsked := map[protocols.Member]time.Duration{}
		network.Intercept = func(now time.Duration, packet protocols.Packet) bool {
			if _, isRequest := wire.ParseRequest(packet.Body); !isRequest {
				return true
			}
			if last, asked := lastAsked[packet.To]; asked && now-last < leastGap {
				t.Fatalf("source %d is asked at %v and at %v", packet.To, last, now)
			}
			lastAsked[packet.To] = now
			return true
		}
		audit(t, network, name, job, given)
	})
}

func TestRoundsKeepWithinTheWindow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		window := rapid.IntRange(1, 50).Draw(t, "window")
		job := newJob(rapid.IntRange(1, 30).Draw(t, "hosts"), 1, rapid.IntRange(1, 20).Draw(t, "packets"))
		network := drawNetwork(t, job, 60)
		unanswered := 0
		network.Intercept = func(now time.Duration, packet protocols.Packet) bool {
			if packet.From == 0 {
				unanswered++
			} else {
				unanswered--
			}
			// Until the first timer expires, only a report makes room.
			if now < 3*time.Second && unanswered > window {
				t.Fatalf("%d requests are unanswered at %v", unanswered, now)
			}
			return true
		}
		audit(t, network, "fixed-window", job, keys{"repeat_after": "round", "window": strconv.Itoa(window)})
	})
}

func TestRoundsGiveDeadSourcesUpInBoundedTime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name, job, given := drawRounds(t)
		job.Data.Packets = rapid.SampledFrom([]int{1, 5}).Draw(t, "packets")
		network := quiet
		network.Seed = rapid.Uint64().Draw(t, "seed")
		network.Duplication = 0.2
		network.Jitter = drawDuration(t, "jitter", 20*ms)
		network.Deaths = map[string]time.Duration{}
		dead := rapid.IntRange(1, len(job.Sources)).Draw(t, "dead")
		for host := range dead {
			network.Deaths[fmt.Sprint("h", host)] = 0
		}
		most := DefaultGiveUp + 5*time.Second
		if dead == len(job.Sources) {
			most = defaultTries * 3 * time.Second // no sample ever shortens the first timer
		}
		got := runSession(t, network, name, job, given)
		if !slices.Equal(got.Missing, got.members[:dead]) || got.Duration < DefaultGiveUp || got.Duration > most {
			t.Fatalf("%d are dead: %+v", dead, got.Collection)
		}
	})
}

func TestRoundsDoNotSpinWhileWaitingForData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SampledFrom(publishedProtocols).Draw(t, "protocol")
		job := newJob(rapid.IntRange(1, 30).Draw(t, "hosts"), 1, 3)
		job.Data.Interval = 2 * time.Second
		network := quiet
		network.Seed = rapid.Uint64().Draw(t, "seed")
		network.Loss = 0.1
		network.Duplication = 0.2
		network.Jitter = drawDuration(t, "jitter", 200*ms)
		got := runSession(t, network, name, job, keys{"repeat_after": "round"})
		polls := int64(len(job.Sources)) * int64(got.Duration/(2*quiet.Delay))
		const askedAhead = 100 // two windows, before the first persistence packet arrives
		if got.Missing != nil || got.requests > polls+askedAhead {
			t.Fatalf("%+v, with %d requests", got.Collection, got.requests)
		}
	})
}
