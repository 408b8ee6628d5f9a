package experiments

import (
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/program"
	"github.com/ticplab/ticplab/results"
)

// suitePrograms are a suite's programs, in its order. They extend the catalog.
type suitePrograms []*suiteProgram

func (ps suitePrograms) find(name string) *suiteProgram {
	if i := slices.IndexFunc(ps, func(p *suiteProgram) bool { return p.Name == name }); i >= 0 {
		return ps[i]
	}
	return nil
}

// flow is [catalog.Flow] with the programs.
func (ps suitePrograms) flow(name string) (protocols.FlowProtocol, *protocols.Family) {
	if p := ps.find(name); p != nil && p.family != nil && len(p.family.Flows) > 0 {
		return p.family.Flows[0], p.family
	}
	return catalog.Flow(name)
}

// collection returns the collection protocol of that name with its family, or a nil family.
func (ps suitePrograms) collection(name string) (protocols.CollectionProtocol, *protocols.Family) {
	if p := ps.find(name); p != nil && p.family != nil && len(p.family.Collections) > 0 {
		return p.family.Collections[0], p.family
	}
	protocol, _ := catalog.Collection(name)
	return protocol, catalog.CollectionFamily(name)
}

// failUnknown records that entry names no protocol with the role needed. hint is
// what the catalog has to say.
func (ps suitePrograms) failUnknown(entry *suitefile.Section, name, problem, hint string, needed protocols.Kind) {
	var names []string
	for _, p := range ps {
		names = append(names, p.Name)
	}
	switch p := ps.find(name); {
	case p != nil && p.family == nil:
		entry.FailSilently() // the program has its own error
		return
	case p != nil && needed == program.Sender:
		hint = "list it under protocols, or give the program a sender and a receiver"
	case p != nil:
		hint = "list it " + underFlows + ", or give the program a source and a collector"
	case suitefile.BySpelling(name, names).Hint != "":
		hint = suitefile.BySpelling(name, names).Hint
	}
	entry.Fail(protocolKey.Name, problem, hint)
}

// contradicting returns a program that declares a metric of m's name otherwise, or nil.
func (ps suitePrograms) contradicting(m metric.Metric) *suiteProgram {
	for _, p := range ps {
		if slices.ContainsFunc(p.Readings, func(r program.Reading) bool { return r.Metric.Name == m.Name && r.Metric != m }) {
			return p
		}
	}
	return nil
}

func (ps suitePrograms) files() []results.ProgramFile {
	var files []results.ProgramFile
	for _, p := range ps {
		files = append(files, p.files...)
	}
	return files
}

// Command is a shell command of one of a suite's programs.
type Command struct {
	Program string
	// Role is sender, receiver, source or collector.
	Role protocols.Kind
	Text string
}

// Commands returns the commands of all programs that the suite defines.
func (s *Suite) Commands() []Command {
	var commands []Command
	for _, p := range s.programs {
		for _, role := range program.Kinds() {
			if text := p.Commands[role]; text != "" {
				commands = append(commands, Command{p.Name, role, text})
			}
		}
	}
	return commands
}

// ProgramFiles returns the files of all programs that the suite defines.
func (s *Suite) ProgramFiles() []results.ProgramFile { return s.programs.files() }

// CheckTrust refuses a suite with programs that came from a run folder, unless
// [Target.Trust] is set. [Plan.Create] and [Plan.Resume] call it.
func (p *Plan) CheckTrust() error {
	if !p.suite.source.stored || len(p.suite.programs) == 0 || p.target.Trust {
		return nil
	}
	return fault.Input(p.suite.source.file + " has programs, whose commands would run with your privileges").
		WithHint("list the commands with --dry-run, and if you trust them and their files, add --trust")
}
