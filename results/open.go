package results

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/hostrange"
)

// Run is the content of a run folder, or of several that are its shards.
type Run struct {
	Dirs []string
	// Manifest and Coordinates are those of the first shard, with the other
	// shards' warnings and absent hosts added. Coordinates may be nil.
	Manifest    Manifest
	Coordinates *gnp.Map
	// Trials of the same settings share their Params and Workload.
	Trials []Trial
	// Discarded are the attempts that were replaced. They enter no statistic.
	Discarded []Discarded
	// Warnings say what was odd about the files.
	Warnings []string
	// Gaps name the unfinished folders and the absent shards.
	Gaps []string
}

// Open reads a run. It takes no lock, so the run may still be going on.
func Open(dirs ...string) (*Run, error) {
	shards, err := openShards(dirs)
	if err != nil {
		return nil, err
	}
	run := joinShards(shards)
	run.dropDuplicates()
	return run, nil
}

// openShards returns at least one shard, in the order of their numbers.
func openShards(dirs []string) ([]*Run, error) {
	var shards []*Run
	var seen []os.FileInfo
	for _, dir := range dirs {
		info, _ := os.Stat(dir)
		if slices.ContainsFunc(seen, func(other os.FileInfo) bool { return os.SameFile(info, other) }) {
			continue
		}
		shard, err := openShard(dir)
		if err != nil {
			return nil, err
		}
		for _, earlier := range shards {
			if err := checkSiblings(earlier, shard); err != nil {
				return nil, err
			}
		}
		shards = append(shards, shard)
		seen = append(seen, info)
	}
	if len(shards) == 0 {
		return nil, fault.Input("no run folder is named")
	}
	slices.SortFunc(shards, func(a, b *Run) int { return cmp.Compare(a.shard().k, b.shard().k) })
	return shards, nil
}

// joinShards adds the other shards to the first.
func joinShards(shards []*Run) *Run {
	run, absent := shards[0], absentShards(shards)
	for _, shard := range shards[1:] {
		run.merge(shard)
	}
	if len(shards) > 1 {
		run.Manifest.Shard = ""
	}
	run.Gaps = append(run.Gaps, absent...)
	return run
}

func openShard(dir string) (*Run, error) {
	file, err := os.Open(filepath.Join(dir, trialsFile))
	if err != nil {
		_, noManifest := ReadManifest(dir)
		return nil, cmp.Or[error](noManifest, fault.New(fault.BadInput, err).WithHint("copy the whole run folder"))
	}
	defer file.Close() //nolint:errcheck // only read
	run, _, err := readFolder(dir, file)
	if err != nil {
		return nil, err
	}
	held := 0
	for i := range run.Trials {
		if run.Trials[i].Phase == Sweep {
			held++
		}
	}
	const next = "; continue it with ticplab run --resume"
	switch planned := run.Manifest.PlannedTrials; {
	case len(run.Trials) < planned || held < planned && run.Manifest.Unfinished:
		run.Gaps = append(run.Gaps, fmt.Sprintf("%s is unfinished: it holds %d of %d planned trials"+next, dir, held, planned))
	case run.Manifest.Unfinished:
		run.Gaps = append(run.Gaps, dir+" is unfinished: searches, further repeats or confirmations are left to do"+next)
	}
	return run, nil
}

type shard struct{ k, n int }

// maxShards bounds the work that a damaged manifest can ask for.
const maxShards = 1_000_000

func (r *Run) shard() shard {
	var s shard
	if _, err := fmt.Sscanf(r.Manifest.Shard, "%d/%d", &s.k, &s.n); err != nil || s.k < 1 || s.k > s.n || s.n > maxShards {
		return shard{1, 1}
	}
	return s
}

func checkSiblings(a, b *Run) error {
	var problem string
	hint := "only the shards of one run can be merged; to see two runs side by side, use ticplab compare"
	switch x, y := &a.Manifest, &b.Manifest; {
	case x.SuiteHash != y.SuiteHash && x.Repeats != y.Repeats && x.Name == y.Name && a.shard() != b.shard():
		problem = "ran with different repeats"
		hint = fmt.Sprintf("bring every shard to the same number, with ticplab run DIR --resume --repeats %d", max(x.Repeats, y.Repeats))
	case x.SuiteHash != y.SuiteHash || x.Seed != y.Seed:
		problem = "ran different suites or seeds"
	case x.Testbed != y.Testbed:
		problem = fmt.Sprintf("ran on different testbeds, %q and %q", x.Testbed, y.Testbed)
	case a.shard().n != b.shard().n:
		problem = fmt.Sprintf("split the suite in different ways, into %d and %d shards", a.shard().n, b.shard().n)
	case a.shard() == b.shard():
		problem = "hold the same trials, which would count twice"
	case !slices.Equal(x.ShardRepeats, y.ShardRepeats):
		problem = "began with different repeats, and so split the trials in different ways"
		hint = fmt.Sprintf("run the second shard again from the first shard's suite, with ticplab run %s --shard %s", a.Dirs[0], y.Shard)
	default:
		return nil
	}
	return fault.New(fault.BadInput, errors.New(a.Dirs[0]+" and "+b.Dirs[0]+" "+problem)).WithHint(hint)
}

func absentShards(shards []*Run) []string {
	n, present := shards[0].shard().n, map[int]bool{}
	for _, s := range shards {
		present[s.shard().k] = true
	}
	var absent []string
	for k := 1; k <= n; k++ {
		if !present[k] {
			absent = append(absent, strconv.Itoa(k))
		}
	}
	if len(absent) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("of %d shards, these are absent: %s; name all their folders",
		n, strings.Trim(hostrange.Fold(absent), "[]"))}
}

func (r *Run) merge(other *Run) {
	m, o := &r.Manifest, &other.Manifest
	r.mergeHostSets(other)
	if m.Version != o.Version || m.Commit != o.Commit {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s was run by a different build of ticplab than %s", other.Dirs[0], r.Dirs[0]))
	}
	if !slices.EqualFunc(m.Hosts, o.Hosts, func(a, b Host) bool { return a.Name == b.Name }) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s ran on other hosts than %s", other.Dirs[0], r.Dirs[0]))
	} else {
		for i := range m.Hosts {
			m.Hosts[i].Error = cmp.Or(m.Hosts[i].Error, o.Hosts[i].Error)
		}
	}
	for _, warning := range o.Warnings {
		if !slices.Contains(m.Warnings, warning) {
			m.Warnings = append(m.Warnings, warning)
		}
	}
	m.PlannedTrials += o.PlannedTrials
	m.Unfinished = m.Unfinished || o.Unfinished
	r.Coordinates = cmp.Or(r.Coordinates, other.Coordinates)
	r.Dirs = append(r.Dirs, other.Dirs...)
	r.Trials = append(r.Trials, other.Trials...)
	r.Discarded = append(r.Discarded, other.Discarded...)
	r.Warnings = append(r.Warnings, other.Warnings...)
	r.Gaps = append(r.Gaps, other.Gaps...)
}

func (r *Run) dropDuplicates() {
	type trialKey struct {
		cellKey
		repeat int
	}
	before, seen, keys := len(r.Trials), make(map[trialKey]bool, len(r.Trials)), cellKeys{}
	r.Trials = slices.DeleteFunc(r.Trials, func(t Trial) bool {
		key := trialKey{keys.of(&t), t.Repeat}
		double := seen[key]
		seen[key] = true
		return double
	})
	if doubles := before - len(r.Trials); doubles > 0 {
		r.Warnings = append(r.Warnings, counted(doubles, "duplicate trial")+" skipped; only the first copy of each trial counts")
	}
}
