package experiments

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/program"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// suiteProgram is an entry of a suite's programs.
type suiteProgram struct {
	program.Program
	// family is nil if the entry has an error.
	family *protocols.Family
	files  []results.ProgramFile
}

const programsKey = "programs"

var (
	commandKeys = []setting.Setting{
		{Name: string(program.Receiver), Help: "the shell command that receives a flow"},
		{Name: string(program.Sender), Help: "the shell command that sends a flow"},
		{Name: string(program.Source), Help: "the shell command that serves the data of one source in a collection"},
		{Name: string(program.Collector), Help: "the shell command that fetches the data of all sources in a collection"},
	}
	filesKey   = setting.Setting{Name: "files", Help: "the files that are copied into the program's working folder on each host. Paths are relative to the suite file"}
	listensKey = setting.Setting{
		Name: "listens", Help: "the end of a flow that listens on the port. The default is receiver", Words: []string{string(program.Receiver), string(program.Sender)},
	}
	listenTimeoutKey = setting.Setting{
		Name: "listen_timeout", Help: "the time that a listening command has to bind its port", Kind: setting.Duration,
		Default: program.DefaultListenTimeout.String(), Min: "10ms", Max: "1h",
	}
	exitTimeoutKey = setting.Setting{
		Name: "exit_timeout", Help: "the time that a command has to exit after its flow has ended", Kind: setting.Duration,
		Default: program.DefaultExitTimeout.String(), Min: "10ms", Max: "1h",
	}

	programSections = []string{"params", "metrics", "error"}

	// Reports join protocol names with "+" and ", ", so a name holds neither.
	validProgramName = regexp.MustCompile(`^[A-Za-z][\w.-]{0,63}$`)
	// Lower case keeps a param from replacing a variable of the system, such as PATH.
	validParamName = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)
	mentionsWarmup = regexp.MustCompile(`\$\{?` + program.WarmupVariable + `\b`)
)

func programKeys() []setting.Setting {
	return append(slices.Clip(commandKeys), descriptionKey, filesKey, listensKey, listenTimeoutKey, exitTimeoutKey)
}

func (r *reader) readPrograms(root *suitefile.Section) suitePrograms {
	section := root.Section(programsKey)
	if section == nil {
		return nil
	}
	var programs suitePrograms
	for _, name := range section.Keys() {
		entry := section.Section(name)
		switch {
		case !validProgramName.MatchString(name):
			section.Fail(name, fmt.Sprintf("%q is not a valid program name", name), "use a letter, then letters, digits, dots, hyphens and underscores")
		case slices.Contains(catalog.FlowNames(), name) || slices.Contains(catalog.CollectionNames(), name):
			section.Fail(name, name+" is a built-in protocol", "give the program another name")
		case entry == nil:
			programs = append(programs, &suiteProgram{Program: program.Program{Name: name}})
		default:
			programs = append(programs, r.readProgram(name, entry, programs))
		}
	}
	return programs
}

func (r *reader) readProgram(name string, section *suitefile.Section, earlier suitePrograms) *suiteProgram {
	section.Allow("program "+name, programKeys(), programSections...)
	section.Value(descriptionKey)
	p := &suiteProgram{Program: program.Program{Name: name, Commands: readCommands(name, section)}}
	p.OmitsWarmup = mentionsWarmup.MatchString(p.Commands[program.Sender] + " " + p.Commands[program.Receiver])
	p.SenderListens = section.Value(listensKey).Text() == string(program.Sender)
	if section.Has(listensKey.Name) && !section.Has(string(program.Sender)) {
		section.Fail(listensKey.Name, "listens applies to flows, but this program has no sender", "remove listens: in a collection, the sources always listen")
	}
	p.ListenTimeout = section.Value(listenTimeoutKey).Duration()
	p.ExitTimeout = section.Value(exitTimeoutKey).Duration()
	r.readProgramFiles(p, section)
	p.Params = readParams(section)
	p.Readings = readReadings(section, earlier)
	if !section.Failed() {
		p.family = p.Family()
	}
	return p
}

func readCommands(name string, section *suitefile.Section) map[protocols.Kind]string {
	commands := map[protocols.Kind]string{}
	given := false
	for i, key := range commandKeys {
		if !section.Has(key.Name) {
			continue
		}
		given = true
		command := section.Value(key).Text()
		if strings.ContainsRune(command, 0) {
			section.Fail(key.Name, key.Name+" contains a NUL character, which a shell command cannot contain", "remove the character")
		}
		commands[protocols.Kind(key.Name)] = command
		peer := commandKeys[i^1] // the keys come in pairs
		section.Require(peer.Name, fmt.Sprintf("program %s has a %s and no %s", name, key.Name, peer.Name), "add "+peer.Name+": "+peer.Help)
	}
	if !given && !section.Failed() {
		section.Fail("", fmt.Sprintf("program %s has no commands", name), "add sender and receiver for a flow, or source and collector for a collection")
	}
	return commands
}

func readParams(entry *suitefile.Section) []setting.Setting {
	section := entry.Section("params")
	if section == nil {
		return nil
	}
	taken := reservedParams(entry)
	var params []setting.Setting
	for _, name := range section.Keys() {
		key := setting.Setting{Name: name, Help: "a parameter of the program", Untyped: true}
		switch {
		case !validParamName.MatchString(name):
			section.Fail(name, fmt.Sprintf("%q is not a valid parameter name: each parameter becomes an environment variable", name),
				"use a lower-case letter, then lower-case letters, digits and underscores")
		case slices.Contains(taken, name):
			section.Fail(name, name+" is not a valid parameter name: ticplab has a key or variable of that name", "give the parameter another name")
		default:
			key.Default = section.Value(key).String()
			params = append(params, key)
		}
	}
	return params
}

// reservedParams returns the names that share a record, or the environment, with a program's params.
func reservedParams(entry *suitefile.Section) []string {
	var keys []setting.Setting
	if entry.Has(string(program.Sender)) {
		keys = append(slices.Clone(flowKeys), flowFromKey, flowToKey)
		keys = slices.DeleteFunc(keys, func(key setting.Setting) bool { return key.Name == packetSizeKey.Name })
	}
	if entry.Has(string(program.Collector)) {
		keys = slices.Concat(keys, collectionKeys, protocols.OrderSettings(protocols.OrderRandom))
	}
	names := append(program.Variables(), protocolKey.Name, proxiesKey, sendJitterKey.Name)
	for _, key := range keys {
		names = append(names, key.Name)
	}
	return names
}
