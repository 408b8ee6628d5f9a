package results

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ticplab/ticplab/internal/text"
)

// maxTaskPaths keeps the task of many flows on a line or two.
const maxTaskPaths = 4

// task is worked out from the trials, since the suite's keys mean nothing to this package.
func (collectionKind) task(e *experiment) []string {
	var sources, packets, sizes, sessions, flows []int
	for _, c := range e.cells {
		trial := c.swept.firstOK()
		if trial.Collection == nil || trial.Packets == 0 || c.sources() == 0 {
			continue
		}
		count := max(1, len(trial.Sessions))
		sources = append(sources, c.sources())
		packets = append(packets, int(trial.Packets)/count/c.sources())
		sizes = append(sizes, int(trial.DataBytes/trial.Packets))
		sessions = append(sessions, count)
		flows = append(flows, len(trial.Flows))
	}
	if len(sources) == 0 {
		return nil
	}
	from := "each of " + countedRange(sources, "source")
	if slices.Max(sources) == 1 {
		from = "1 source"
	}
	task := fmt.Sprintf("Task: in a session, a collector fetches %s of %s from %s.", countedRange(packets, "packet"), countedRange(sizes, "byte"), from)
	if slices.Max(sessions) > 1 {
		task += " A trial has " + countedRange(sessions, "session") + "."
	}
	if slices.Max(flows) > 0 {
		task += " The cross traffic has " + countedRange(flows, "flow") + "."
	}
	return []string{task}
}

// task names the flows' paths if all cells have the same.
func (flowKind) task(e *experiment) []string {
	var counts []int
	var paths []string
	for _, c := range e.cells {
		flows := c.swept.firstOK().Flows
		if len(flows) == 0 {
			continue
		}
		var own []string
		for _, flow := range flows {
			if !slices.Contains(own, flow.path()) {
				own = append(own, flow.path())
			}
		}
		counts = append(counts, len(flows))
		paths = append(paths, text.List(own, maxTaskPaths))
	}
	if len(counts) == 0 {
		return nil
	}
	task := "Task: each trial runs " + countedRange(counts, "flow")
	paths = slices.Compact(paths)
	if len(paths) == 1 {
		task += ", from sender to receiver: " + paths[0]
	}
	return []string{task + "."}
}

// countedRange is like "8 packets" or "1 to 10 packets".
func countedRange(counts []int, noun string) string {
	least, most := slices.Min(counts), slices.Max(counts)
	if least == most {
		return counted(most, noun)
	}
	return strconv.Itoa(least) + " to " + strconv.Itoa(most) + " " + noun + "s"
}
