package experiments

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/results"
)

// ForResume returns the suite with which s continues the run in dir, or s if no
// run has begun there. That is s with the repeats of an earlier [Suite.WithRepeats],
// unless s has its own. For a built-in suite that has changed since the run began,
// it is the stored suite. Any other change is an error.
func (s *Suite) ForResume(dir string) (*Suite, error) {
	m, err := results.ReadManifest(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	if err != nil {
		return nil, err
	}
	continued, _, err := s.continuing(dir, m)
	return continued, err
}

func (s *Suite) continuing(dir string, m results.Manifest) (continued *Suite, repeatsChanged bool, err error) {
	if err := s.checkFilesUnchanged(dir, m); err != nil {
		return nil, false, err
	}
	repeats := cmp.Or(s.source.repeats, m.Repeats)
	if continued, err = s.withRepeats(repeats); err != nil {
		return nil, false, err
	}
	stored := continued
	if m.SuiteHash != continued.hash {
		// An earlier release may have had fewer keys, so the stored suite is resolved again.
		stored, err = parseStored(dir, m, s.openRead)
		if err == nil {
			if continued, err = continued.withReadingOf(stored); err != nil {
				return nil, false, err
			}
		}
		if err != nil || !stored.equalWith(repeats, continued) {
			if stored, err = s.storedInstead(dir, m); err != nil {
				return nil, false, err
			}
			if continued, err = stored.withRepeats(repeats); err != nil {
				return nil, false, err
			}
		}
	}
	continued = new(*continued)
	continued.shardRepeats = stored.shardRepeatsOf(m)
	if s.source.repeats == 0 && !s.sameRepeats(continued) && repeats > 0 {
		continued.notes = append(slices.Clip(continued.notes), fmt.Sprintf("the run continues with the %d repeats that an earlier --repeats set", repeats))
	}
	return continued, !stored.sameRepeats(continued), nil
}

// equalWith reports whether s with those repeats is other.
func (s *Suite) equalWith(repeats int, other *Suite) bool {
	changed, err := s.withRepeats(repeats)
	return err == nil && changed.hash == other.hash
}

// storedInstead returns the suite of the run m, if that is an earlier form of
// the built-in suite s.
func (s *Suite) storedInstead(dir string, m results.Manifest) (*Suite, error) {
	if !s.source.builtin || !beganAsBuiltin(m, s.name) {
		return nil, cannotResume(dir, "the suite has changed since the run began").WithHint(
			"to continue with the stored suite, use ticplab run " + dir + " --resume, which also accepts --repeats; or name a new folder with -o")
	}
	stored, err := loadStored(dir, m)
	if err != nil {
		return nil, err
	}
	stored.notes = []string{fmt.Sprintf("the built-in suite %s has changed since this run began, so the run continues with its stored suite", s.name)}
	return stored, nil
}

// beganAsBuiltin tells a run of a built-in suite from one of an edited copy, which has the same name.
func beganAsBuiltin(m results.Manifest, name string) bool {
	named := len(m.Command) == 0 // a Go program need not record a command
	for i := 1; i < len(m.Command); i++ {
		isOutput := m.Command[i-1] == "-o" || m.Command[i-1] == "--output"
		named = named || m.Command[i] == name && !isOutput
	}
	return named && m.Name == name
}

// continuing returns the plan that continues run.
func (p *Plan) continuing(dir string, run *results.Run) (continued *Plan, repeatsChanged bool, err error) {
	suite, repeatsChanged, err := p.suite.continuing(dir, run.Manifest)
	if err != nil {
		return nil, false, err
	}
	// The caller's testbed is made for p, so it is p that must fit the run.
	if problem := p.differsFrom(run.Manifest); problem != "" {
		return nil, false, cannotResume(dir, problem).WithHint("use the command that is recorded in manifest.json, or name a new folder with -o")
	}
	if problem := p.hostsDifferFrom(run.Manifest); problem != "" && !p.target.NewHosts {
		return nil, false, cannotResume(dir, problem).
			WithHint("use the hosts that are recorded in manifest.json, add --new-hosts to continue with the new hosts, or name a new folder with -o")
	}
	if repeatsChanged {
		if err := checkNoneBeyond(suite.source.repeats, dir, run.Trials); err != nil {
			return nil, false, err
		}
	}
	if suite.root == p.suite.root {
		continued = new(*p)
		continued.suite = suite
		return continued, repeatsChanged, nil
	}
	continued, err = suite.Plan(p.target)
	return continued, repeatsChanged, err
}

func cannotResume(dir, problem string) *fault.Error {
	return fault.Input("cannot resume: "+problem).At(dir, 0)
}

// differsFrom says why p's target cannot continue the run of m, or is empty.
func (p *Plan) differsFrom(m results.Manifest) string {
	switch {
	case m.Testbed != string(p.target.Testbed):
		return fmt.Sprintf("the run began on the testbed %q, but this command uses %q", m.Testbed, p.target.Testbed)
	case m.Shard != p.target.Shard.String():
		return fmt.Sprintf("the run began as shard %q, but this command asks for shard %q", m.Shard, p.target.Shard)
	}
	return ""
}

// hostsDifferFrom says how p's hosts differ from the latest of the run m, or is empty.
func (p *Plan) hostsDifferFrom(m results.Manifest) string {
	switch {
	case !slices.EqualFunc(m.Hosts, p.Hosts(), func(host results.Host, name string) bool { return host.Name == name }):
		return "the hosts, or their order, have changed since the run began"
	case p.target.Inventory != nil && !slices.EqualFunc(m.Hosts, p.target.Inventory, sameRoleGroups):
		return "the inventory's groups collector, landmarks or sources have changed since the run began"
	}
	return ""
}

func sameRoleGroups(then results.Host, now inventory.Host) bool {
	return slices.Equal(then.Parts, roleGroups(now))
}
