package experiments

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// Target says where a suite is to run, and what part of it.
type Target struct {
	Testbed testbed.Kind
	// Inventory holds the hosts of the testbed SSH.
	Inventory []inventory.Host
	Shard     Shard
	// Coordinates, when set, are used in place of measuring them.
	Coordinates *gnp.Map
	// SlurmJob is the id of the job that the run is part of, for the manifest.
	SlurmJob string
	// NewHosts lets [Plan.Resume] continue although Inventory is not that of the run.
	NewHosts bool
	// Trust allows the programs of a suite that came from a run folder.
	Trust bool
	// Capture keeps each trial's packet headers in the run folder. It needs the lab.
	Capture bool
}

// Shard is part K of N of a run's trials. The zero value is all of them.
type Shard struct{ K, N int }

// ParseShard reads "K/N".
func ParseShard(text string) (Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	k, errK := strconv.Atoi(first)
	n, errN := strconv.Atoi(second)
	if errK != nil || errN != nil || k < 1 || k > n || n > maxTrials {
		return Shard{}, fault.Input(fmt.Sprintf("the shard is %q, but must be K/N with K from 1 to N", text)).
			WithHint("for two machines, give 1/2 to one and 2/2 to the other")
	}
	return Shard{k, n}, nil
}

// String returns "K/N", or "" for all trials.
func (s Shard) String() string {
	if s.N <= 1 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.K, s.N)
}

func (s Shard) holds(index int) bool { return s.N <= 1 || index%s.N == s.K-1 }

// Plan is a suite that has been checked against its target.
type Plan struct {
	suite    *Suite
	target   Target
	hosts    *hostMap
	cells    []*cell
	warnings []string
	// participants is the sum over all cells.
	participants int
	// usesCoordinates is filled by the dry run.
	usesCoordinates map[*experiment]bool
}

// Plan checks, without touching a host, that each trial can run on target.
// It reports the errors of all experiments together.
func (s *Suite) Plan(target Target) (*Plan, error) {
	if target.Capture && target.Testbed != testbed.Lab {
		return nil, fault.Input(fmt.Sprintf("--pcap needs the lab, but the testbed is %s", target.Testbed)).WithHint("run the suite with --on lab, or leave --pcap out")
	}
	var errs suitefile.Errors
	p := s.planValid(target, nil, &errs)
	if len(p.cells) > 0 && p.cells[0].experiment == s.experiments[0] {
		errs.Add(p.checkCoordinates())
	}
	p.dryRunInto(&errs)
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

func (s *Suite) planWithout(target Target, absent map[string]bool) (*Plan, error) {
	var errs suitefile.Errors
	p := s.planValid(target, absent, &errs)
	return p, errs.Err()
}

// planValid plans the experiments that have no error, and adds the errors of the others to errs.
func (s *Suite) planValid(target Target, absent map[string]bool, errs *suitefile.Errors) *Plan {
	p := &Plan{suite: s, target: target, hosts: &hostMap{absent: absent}, warnings: slices.Clone(s.warnings)}
	if !target.Testbed.Modelled() {
		var err error
		if p.hosts, err = mapRealHosts(s, target.Inventory, absent); err != nil {
			errs.Add(err)
			return p
		}
	}
	for _, e := range s.experiments {
		runs := e.checkTestbed(target.Testbed, errs)
		hasHosts := !target.Testbed.Modelled() || s.checkModelledHosts(e, errs)
		if runs && hasHosts {
			errs.Add(p.addCells(e))
		}
		if p.participants > maxParticipants {
			p.cells = nil // too many for a dry run
			break
		}
	}
	if dims := p.savedDimensions(); dims > paperDimensions && slices.ContainsFunc(p.cells, (*cell).usesClusters) {
		p.warn(fmt.Sprintf("the saved coordinates have %d dimensions, so clusters are cubes: "+
			"for the paper's squares, save them with ticplab gnp --model paper", dims))
	}
	p.warnings = distinct(p.warnings)
	return p
}

func (p *Plan) warn(warning string) { p.warnings = append(p.warnings, warning) }

func (p *Plan) addCells(e *experiment) error {
	networks := e.options.networks
	if !p.target.Testbed.Modelled() {
		networks = []*networkVariant{nil}
	} else {
		p.warnOfUnmarkedFlows(e)
	}
	for _, v := range networks {
		if len(p.hosts.hosts(v)) == 0 {
			return fmt.Errorf("no host of experiment %q is up", e.name)
		}
		cells, err := e.cells(v, p.hosts, p.warn)
		if err != nil {
			return err
		}
		p.warnOfLateChanges(v, cells)
		cells = p.withSendJitters(e, cells)
		for _, c := range cells {
			p.participants += c.participants()
			if p.participants > maxParticipants {
				return e.section.Problem("", fmt.Sprintf("the suite's cells have more than %d sources and flows together", maxParticipants),
					"sweep fewer values, use fewer hosts, or split the suite")
			}
		}
		p.cells = append(p.cells, cells...)
		if v != nil && v.redraw != nil && !p.redraws(v) {
			p.warn("only the simulator redraws the topology: all repeats use the same topology")
		}
	}
	return nil
}

// checkTestbed reports whether every protocol of e declares the testbed.
func (e *experiment) checkTestbed(kind testbed.Kind, errs *suitefile.Errors) bool {
	runs := true
	for _, protocol := range e.listed {
		if kind.Runs(protocol.testbeds) {
			continue
		}
		var flags []string
		for _, other := range []testbed.Kind{testbed.Sim, testbed.Lab, testbed.SSH} {
			if other.Runs(protocol.testbeds) {
				flags = append(flags, testbedFlags[other])
			}
		}
		runs = false
		errs.Add(protocol.section.Problem(protocolKey.Name, fmt.Sprintf("the protocol %s does not run on the testbed %s", protocol.name, kind),
			"run the suite with "+strings.Join(flags, " or ")))
	}
	return runs
}

// RunsOn reports whether all protocols of the suite declare the testbed.
func (s *Suite) RunsOn(kind testbed.Kind) bool {
	return !slices.ContainsFunc(s.experiments, func(e *experiment) bool { return !e.checkTestbed(kind, new(suitefile.Errors)) })
}

var testbedFlags = map[testbed.Kind]string{testbed.Sim: "--on sim", testbed.Lab: "--on lab", testbed.SSH: "-i HOSTS"}

func (p *Plan) redraws(v *networkVariant) bool {
	return v != nil && v.redraw != nil && p.target.Testbed == testbed.Sim
}

// dryRun plans one trial of each cell, so that a protocol's errors
// are reported before the run begins.
func (p *Plan) dryRun() error {
	var errs suitefile.Errors
	p.dryRunInto(&errs)
	return errs.Err()
}

func (p *Plan) dryRunInto(errs *suitefile.Errors) {
	p.usesCoordinates = map[*experiment]bool{}
	for _, c := range p.cells {
		if searched(c.choice.params) {
			c = c.withClusterSize(time.Second)
		}
		t := p.newTrial(job{cell: c, repeat: 1}, nil)
		locations := &dryRunMap{network: c.network}
		err := t.addRoles(nil, locations)
		if locations.usedCoordinates {
			p.usesCoordinates[c.experiment] = true
		}
		if err != nil {
			errs.AddFirstOfLine(err)
		} else if len(t.plan.Groups) > 0 && !p.target.Testbed.Modelled() {
			errs.Add(c.experiment.section.Problem("", fmt.Sprintf("experiment %q needs IP multicast, which ticplab does not support on real hosts", c.experiment.name),
				"use probes: unicast or relayed, or run it with --on lab or --on sim"))
		}
	}
}

// Hosts returns the names of all hosts that the plan may use.
func (p *Plan) Hosts() []string {
	if p.target.Testbed.Modelled() {
		return p.suite.networkHosts()
	}
	return p.hosts.hosts(nil)
}

// Trials returns how many trials the suite's lists and minimum repeats make.
// Searches, further repeats and confirmations depend on results, and add to it.
func (p *Plan) Trials() int { return len(p.sweepJobs()) }

// Outline returns the first repeat of each cell, with nothing measured.
func (p *Plan) Outline() []results.Trial {
	trials := make([]results.Trial, len(p.cells))
	for i, c := range p.cells {
		trials[i] = c.label(1, results.Sweep)
	}
	return trials
}

// Mapping says in words which real hosts stand for the suite's host names, or is empty.
func (p *Plan) Mapping() string {
	const shown = 12
	var pairs []string
	for _, suiteName := range p.hosts.suiteNames[:min(shown, len(p.hosts.suiteNames))] {
		pairs = append(pairs, suiteName+" = "+p.hosts.resolve(suiteName))
	}
	if more := len(p.hosts.suiteNames) - shown; more > 0 {
		pairs = append(pairs, fmt.Sprintf("and %d more in order", more))
	}
	return strings.Join(pairs, ", ")
}

// varied lists what a repeat changes.
func (p *Plan) varied() []string {
	var varied []string
	add := func(what string, applies func(*cell) bool) {
		if slices.ContainsFunc(p.cells, applies) {
			varied = append(varied, what)
		}
	}
	add("the topology", func(c *cell) bool { return p.redraws(c.network) })
	add("the sample of sources", func(c *cell) bool { return c.hasSources() && c.sources()%len(c.sourceHosts) != 0 })
	add("random orders", (*cell).hasSources)
	switch p.target.Testbed {
	case testbed.Sim:
		return append(varied, p.variedBySimulator()...)
	case testbed.Lab:
		return append(varied, "random losses", "the machine's timing")
	default:
		return append(varied, "the state of the real network")
	}
}
