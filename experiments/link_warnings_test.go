package experiments

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func collectionOverLink(changes, keys string) string {
	return fmt.Sprintf(`repeats: 1
confirm: 0
network:
  links: [{from: l, to: r, rate: 1Mbps, delay: 10ms, changes: [%s]}]
  hosts: [{name: a, at: l}, {name: b, at: r}]
experiments: [{protocols: [{protocol: ticp}], %s}]
`, changes, keys)
}

func TestLinkKeysWithoutEffectWarn(t *testing.T) {
	const ping, late = "protocol: ping", "changes: [{at: 1s, loss: 1%}, {at: 6s, loss: 2%}, {at: 9s, loss: 0%}]"
	for _, c := range []struct{ suite, want string }{
		{overLink(late, ping), "end by 6s, so a link's change at 6s has no effect: move the change earlier, or raise duration"},
		{overLink("back: {"+late+"}", ping), "change at 6s"},
		{overGenerated("kind: tree, aqm: pie, ecn: true, " + late), "change at 6s"},
		{collectionOverLink("{at: 20s, loss: 1%}", "limit: 10s"), "raise limit"},
		{overLink("rate: 1Mbps, aqm: droptail, ecn: true", ping), "suite.yaml:4: ecn has no effect on a drop-tail queue, which marks nothing: remove ecn"},
		{overLink("rate: 1Mbps, aqm: pie, back: {aqm: droptail, ecn: true}", ping), "marks nothing"},
		{overGenerated("kind: tree, aqm: droptail, ecn: true"), "marks nothing"},
		{overLink("rate: 1Mbps, aqm: pie", "protocol: cubic, ecn: true"), "no link marks packets"},

		{strings.Replace(overLink(late, ping), "duration: 6s", "duration: [6s, 10s]", 1), ""},
		{overLink("rate: 1Mbps, aqm: [droptail, pie], ecn: [false, true]", "protocol: cubic, ecn: true"), ""},
		{overLink("rate: 1Mbps", "protocol: cubic, ecn: false"), ""},
		{overGenerated("kind: tree, aqm: [droptail, pie], ecn: true"), ""},
	} {
		got := must(must(parse("suite.yaml", c.suite)).Plan(onSim)).Warnings()
		if !slices.EqualFunc(got, slices.DeleteFunc([]string{c.want}, func(s string) bool { return s == "" }), strings.Contains) {
			t.Errorf("%s\ngot %q, want %q", c.suite, got, c.want)
		}
	}
}

func TestACollectionThatEndsBeforeAnyChangeSaysSo(t *testing.T) {
	for packets, want := range map[string]bool{"packets: 2": true, "packets: 500": false} {
		trial := mustRun(t, collectionOverLink("{at: 1s, rate: 2Mbps}", packets)).Trials[0]
		if got := strings.Contains(strings.Join(trial.Warnings, ""), "before the first change of a link, at 1s"); got != want {
			t.Errorf("%s: %q", packets, trial.Warnings)
		}
	}
}
