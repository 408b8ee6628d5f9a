package experiments

import (
	"slices"
	"strings"
	"testing"
)

func TestSharesWithoutAPercentSignWarn(t *testing.T) {
	const collection = "experiments: [{protocols: [{protocol: ticp}]}]"
	for suite, want := range map[string][]string{
		"network: {hosts: [{name: h, at: a, loss: 0.5}]}\n" + collection: {"suite.yaml:1: loss 0.5 has no percent sign, so it means 50%, not 0.5%: write 50% or 0.5%"},

		"network:\n  hosts: [{name: h, at: a}]\n  links: [{from: a, to: b, loss: [0, 1%, .01, '2e-2']}]\n" + collection:                      {":3: loss .01 ", ":3: loss 2e-2 "},
		"network: {hosts: [{name: h, at: a, loss: 1%, back: {loss: 0.1}}]}\n" + collection:                                                   {"means 10%"},
		"network: {generate: {kind: tree, depth: 1, loss: 0.1}}\n" + collection:                                                              {"means 10%"},
		"network: {generate: {kind: world, hosts: 3, loss: 0.1}}\n" + collection:                                                             {"means 10%"},
		"network: {hosts: [&h {name: h, at: a, loss: 0.1}, {<<: *h, name: g}]}\n" + collection:                                               {"means 10%"},
		"experiments: [{protocols: [{protocol: ticp}], network: {hosts: [{name: h, at: a, loss: 0.1}]}}]":                                    {"means 10%"},
		"repeats: {max: 9, within: 0.5}\n" + collection:                                                                                      {"within 0.5 "},
		"experiments: [{duration: 1s, flows: [{protocol: c-udp, from: a, to: b, from_ap: c, to_ap: d, sharing: proportional, share: 0.5}]}]": {"share 0.5 "},

		"network: {hosts: [{name: h, at: a, loss: [0, 0.0, 0.5%, 50 %]}]}\n" + collection: nil,
	} {
		s, err := parse("suite.yaml", suite)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(s.Warnings(), want, strings.Contains) {
			t.Errorf("%s\ngot %q, want %q", suite, s.Warnings(), want)
		}
	}
}
