package results

import (
	"fmt"
	"maps"
	"slices"
)

// mixedRevisionsWarning names each protocol whose trials were not all made by one algorithm.
func (r *Run) mixedRevisionsWarning() []string {
	first := map[string]int{}
	mixed := map[string]bool{}
	for i := range r.Trials {
		t := &r.Trials[i]
		if t.Status == Failed {
			continue
		}
		if revision, seen := first[t.Protocol]; !seen {
			first[t.Protocol] = t.Revision
		} else if revision != t.Revision {
			mixed[t.Protocol] = true
		}
	}
	var warnings []string
	for _, protocol := range slices.Sorted(maps.Keys(mixed)) {
		warnings = append(warnings, fmt.Sprintf(
			"the algorithm of %s changed between the releases that ran its trials, so its figures mix two algorithms: run the suite again into a new folder",
			protocol))
	}
	return warnings
}
