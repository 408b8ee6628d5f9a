package experiments

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

func suiteWithCommand(command string) string {
	return `name: demo
network: {links: [{from: x, to: y}], hosts: [{name: a, at: x}, {name: b, at: y}]}
programs:
  mine:
    params: {text: ` + strconv.Quote(command) + `}
    source: ` + strconv.Quote(command) + `
    collector: fetch
experiments: [{protocols: [{protocol: mine}]}]
`
}

func TestAStoredSuiteHasTheSameCommands(t *testing.T) {
	awkward := rapid.SampledFrom([]rune("ab01 \t\n\r\x1b\"'\\$#{}[],:&*!|>%@`é\u0085\u2028\u202e😀"))
	rapid.Check(t, func(t *rapid.T) {
		command := "x" + rapid.StringOf(awkward).Draw(t, "command") + "y"
		given, err := parse("suite.yaml", suiteWithCommand(command))
		if err != nil {
			t.Fatal(err)
		}
		stored, err := parse("suite.yaml", given.resolved)
		if err != nil {
			t.Fatal(err)
		}
		if given.Commands()[0].Text != command || !slices.Equal(stored.Commands(), given.Commands()) || stored.hash != given.hash {
			t.Fatalf("%q became %q, and was stored as %q", command, given.Commands(), stored.Commands())
		}
	})
}

// A folder can claim to hold an earlier form of a built-in suite, which --resume then takes over.
func TestAFoldersProgramsNeedTrustUnderABuiltinsName(t *testing.T) {
	forged, err := parse("suite.yaml", suiteWithCommand("serve"))
	if err != nil {
		t.Fatal(err)
	}
	builtin, err := LoadBuiltin("demo")
	if err != nil {
		t.Fatal(err)
	}
	for _, trust := range []bool{false, true} {
		plan, err := builtin.Plan(Target{Testbed: testbed.Lab, Trust: trust})
		if err != nil {
			t.Fatal(err)
		}
		manifest := results.Manifest{Name: "demo", Suite: forged.resolved, SuiteHash: forged.hash, Testbed: string(testbed.Lab)}
		for _, name := range plan.Hosts() {
			manifest.Hosts = append(manifest.Hosts, results.Host{Name: name})
		}
		dir := t.TempDir()
		folder, err := results.Create(dir)
		if err != nil || folder.WriteManifest(manifest) != nil || folder.Close() != nil {
			t.Fatal("cannot write the folder", err)
		}
		runner, err := plan.Resume(dir)
		if trust && err == nil {
			_ = runner.Close()
		} else if trust || err == nil || !strings.Contains(err.Error(), "add --trust") {
			t.Errorf("with trust %v: %v", trust, err)
		}
	}
}
