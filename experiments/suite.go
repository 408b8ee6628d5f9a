// Package experiments turns a suite file into a plan of trials, and runs them
// on a testbed: [Load], [Suite.Plan], [Plan.Create], then [Runner.Run].
//
// This package is meant for use by other modules.
package experiments

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

// Limits past which a suite is refused.
const (
	maxSuiteBytes = 8 << 20
	maxTrials     = 1_000_000
	maxHosts      = 1_000_000 // in all its networks together
	maxFlows      = 10_000    // in one trial
	// maxParticipants bounds the sources and flows of all cells, and so the time to check them.
	maxParticipants = 100_000_000
	// maxFailedNetworks bounds the time spent on networks with errors, whose hosts are not counted.
	maxFailedNetworks = 10
)

// Suite is a checked suite file.
type Suite struct {
	name        string
	seed        uint64
	landmarks   landmarks
	experiments []*experiment
	programs    suitePrograms
	root        *suitefile.Section
	source      source
	// resolved is the suite's text with every default written out. hash covers it
	// and the files that it names; sourceHash covers the text as it was given.
	resolved, hash, sourceHash string
	warnings, readings         []string
	// inputs holds the text of each file that the suite names, by that name.
	inputs map[string]string
	// shardRepeats are the repeats of each experiment by which trials are assigned
	// to shards, or 0 where a shard gets whole cells.
	shardRepeats []int
	// notes tell the user where a resumed run departs from the suite that was named.
	notes []string
}

// source is what a suite is read from.
type source struct {
	// file is the name in errors.
	file, text string
	// stored says that the text came from a run folder.
	builtin, stored bool
	// repeats, if above 0, replaces every repeats of text.
	repeats int
	open    opener
	// matrix says how to read a matrix for a run that an earlier release began.
	matrix gnp.MatrixOptions
}

// Name returns the suite's name.
func (s *Suite) Name() string { return s.name }

// Topology returns the suite's first network, or nil if it has none. Hosts that
// only its other networks have are added, so that one lab can serve them all.
func (s *Suite) Topology() *network.Topology {
	networks := s.networks()
	if len(networks) == 0 {
		return nil
	}
	first := networks[0].topology
	layout := first.Layout()
	known := len(layout.Hosts)
	layout.Hosts = layout.Hosts[:known:known]
	for _, name := range s.networkHosts()[known:] {
		layout.Hosts = append(layout.Hosts, network.Host{Name: name, At: layout.Hosts[0].At})
	}
	if len(layout.Hosts) == known {
		return first
	}
	widened, err := network.New(layout)
	if err != nil {
		return first // a host is named as one of the first network's routers
	}
	return widened
}

// networks returns each distinct network, in the order of first use.
func (s *Suite) networks() []*networkVariant {
	var all []*networkVariant
	for _, e := range s.experiments {
		all = append(all, e.options.networks...)
	}
	return distinct(all)
}

func (s *Suite) networkHosts() []string {
	var names []string
	for _, v := range s.networks() {
		names = append(names, v.topology.Hosts()...)
	}
	return distinct(names)
}

var (
	nameKey        = setting.Setting{Name: "name", Help: "the name that reports show. A suite without a name is named after its file, and experiments without names are `experiment-1`, `experiment-2` and so on"}
	descriptionKey = setting.Setting{Name: "description", Help: "a sentence that describes the suite, experiment or program to its readers"}
	seedKey        = setting.Setting{Name: "seed", Help: "the seed from which all random draws of a run derive", Kind: setting.Count, Default: "1", Min: "0"}
	landmarksKey   = setting.Setting{Name: "landmarks", Help: "the number of landmarks for the coordinates, or a list of their host names. Without this key, the landmarks are the inventory's group `landmarks`, or else up to 15 hosts that ticplab chooses"}
)

var suiteSections = []string{"network", programsKey, "experiments"}

func suiteKeys() []setting.Setting {
	return append(runOptionKeys(), nameKey, descriptionKey, seedKey, landmarksKey)
}

// reader holds what the sections of one suite share while it is read.
type reader struct {
	source    source
	seed      uint64
	hosts     int
	trials    float64
	inputs    map[string]string
	inputHash hash.Cloner
	matrices  map[matrixKey]*network.Matrix
	traces    map[string]*network.Trace
	programs  suitePrograms
	warnings  []string
	readings  []string

	failedNetworks int
}

// parse reads the text of a suite. Errors name file, and the files that the suite
// names are relative to it.
func parse(file, text string) (*Suite, error) {
	return source{file: file, text: text, open: filesBeside(file)}.parse()
}

func (from source) parse() (*Suite, error) {
	root, err := suitefile.Parse(from.file, from.text)
	if err != nil {
		return nil, err
	}
	root.AdviseWith(adviseOnKey)
	if from.repeats > 0 {
		root.Set(repeatsKey.Name, strconv.Itoa(from.repeats))
	}
	root.Allow("the suite", suiteKeys(), suiteSections...)

	name := nameKey
	name.Default = strings.TrimSuffix(filepath.Base(from.file), filepath.Ext(from.file))
	s := &Suite{source: from, root: root, name: root.Value(name).Text()}
	root.Value(descriptionKey)
	s.seed = uint64(root.Value(seedKey).Float())
	s.landmarks = readLandmarks(root)
	r := &reader{
		source: from, seed: s.seed, inputs: map[string]string{}, inputHash: sha256.New().(hash.Cloner), matrices: map[matrixKey]*network.Matrix{},
		traces: map[string]*network.Trace{},
	}
	shared := r.readRunOptions(root, defaultRunOptions, true)
	r.programs = r.readPrograms(root)
	s.programs = r.programs

	names := map[string]bool{}
	for i, section := range root.Sections("experiments", "{name: first, protocols: [{protocol: ticp}]}") {
		if from.repeats > 0 {
			section.Remove(repeatsKey.Name)
		}
		e := r.readExperiment(section, shared, i)
		if names[e.name] && e.name != "" {
			section.Fail("name", fmt.Sprintf("two experiments are named %q", e.name), "give each experiment a different name")
		}
		r.trials += e.maxTrials()
		if r.trials > maxTrials {
			section.Abort("", fmt.Sprintf("the suite may grow to more than %d trials", maxTrials),
				"sweep fewer values, lower repeats, or split the suite")
		}
		if root.Aborted() {
			break
		}
		s.experiments = append(s.experiments, e)
		names[e.name] = true
	}
	root.Require("experiments", "the suite has no experiments", "ticplab suites demo prints a suite to start from")
	if err := root.Err(); err != nil {
		return nil, err
	}
	s.resolved = root.Resolved()
	s.warnings = append(root.Warnings(), r.warnings...)
	s.readings = r.readings
	s.hash = r.hashWith(s.resolved)
	s.sourceHash = r.hashWith(from.text)
	s.inputs = r.inputs
	s.shardRepeats = s.fixedRepeats()
	return s, nil
}

// hashWith returns the hash of the files that the suite names, followed by text.
func (r *reader) hashWith(text string) string {
	h, _ := r.inputHash.Clone()  // SHA-256 can always be cloned
	_, _ = h.Write([]byte(text)) // a hash never fails
	return hex.EncodeToString(h.Sum(nil))
}
