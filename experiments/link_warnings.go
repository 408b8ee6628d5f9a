package experiments

import (
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// warnOfLateChanges warns of a change of v that none of an experiment's cells lasts long enough to see.
func (p *Plan) warnOfLateChanges(v *networkVariant, cells []*cell) {
	if v == nil || len(cells) == 0 {
		return
	}
	var end time.Duration
	for _, c := range cells {
		end = max(end, c.timing().limit)
	}
	times := v.topology.ChangeTimes()
	first, _ := slices.BinarySearch(times, end)
	if first == len(times) {
		return
	}
	key := "duration"
	if cells[0].hasSources() {
		key = limitKey.Name
	}
	p.warn(fmt.Sprintf("the trials of experiment %q end by %v, so a link's change at %v has no effect: move the change earlier, or raise %s",
		cells[0].experiment.name, end, times[first], key))
}

// warnIfEndedBeforeChanges is for a collection, whose end is not known beforehand.
func (t *trial) warnIfEndedBeforeChanges(record *results.Trial, end time.Duration) {
	if t.topology == nil {
		return
	}
	if times := t.topology.ChangeTimes(); len(times) > 0 && end <= times[0] {
		record.Warnings = append(record.Warnings,
			fmt.Sprintf("the collection ended before the first change of a link, at %v: move the change earlier, or raise packets", times[0]))
	}
}

// warnOfUnmarkedFlows warns of a flow with ecn in an experiment none of whose networks has it.
func (p *Plan) warnOfUnmarkedFlows(e *experiment) {
	if slices.ContainsFunc(e.options.networks, func(v *networkVariant) bool { return v.topology.HasECN() }) {
		return
	}
	// A program's param of that name is the program's own.
	asksForMarks := func(c flowChoice) bool {
		return c.params[wireECNKey.Name].Bool() && slices.ContainsFunc(c.protocol.Settings, func(s setting.Setting) bool {
			return s.Name == wireECNKey.Name && !s.Untyped
		})
	}
	if slices.ContainsFunc(slices.Concat(e.flows...), asksForMarks) {
		p.warn(fmt.Sprintf("a flow of experiment %q has ecn, but no link marks packets: give the bottleneck an aqm and ecn: true", e.name))
	}
}
