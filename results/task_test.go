package results

import (
	"strings"
	"testing"
)

func TestEachExperimentStatesItsTask(t *testing.T) {
	contains(t, shown(NewReport(must(Open(fixture)))),
		"== reports == Task: in a session, a collector fetches 1 to 10 packets of 1000 bytes from each of 16 sources. Session duration",
		"== sharing == Task: each trial runs 2 flows, from sender to receiver: h2 → h1, h3 → h1.")

	busy := runOf(cellOf("tcp", "", Sweep, 1))
	trial := &busy.Trials[0]
	trial.Sessions = []Collection{*trial.Collection, *trial.Collection}
	trial.Packets, trial.DataBytes = 200, 200_000
	trial.Flows = []Flow{{Protocol: "cbr", From: "a", To: []string{"b"}}}
	contains(t, shown(NewReport(busy)), "1 packet of 1000 bytes from each of 100 sources. A trial has 2 sessions. The cross traffic has 1 flow.")

	lacks(t, shown(NewReport(runOf(cellOf("tcp", "", Sweep, 0, -1)))), "Task")
}

func TestTheLegendExplainsOnlyTheColumnsShown(t *testing.T) {
	text := shown(NewReport(must(Open(fixture))))
	for _, heading := range []string{"95% interval", "n", "duration/bound", "requests/packet", "sent", "p", "worst value"} {
		if count := strings.Count(text, " "+heading+": the "); count != 1 {
			t.Errorf("%q is explained %d times", heading, count)
		}
	}
	realHosts := runOf(cellOf("tcp", "", Sweep, 1))
	realHosts.Trials[0].BoundS = 0
	lacks(t, shown(NewReport(realHosts)), "bound")
}
