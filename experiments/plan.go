package experiments

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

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
	cast     *cast
	cells    []*cell
	warnings []string
}

// Plan checks, without touching a host, that each trial can run on target.
func (s *Suite) Plan(target Target) (*Plan, error) {
	p, err := s.planWithout(target, nil)
	if err != nil {
		return nil, err
	}
	if err := p.checkCoordinates(); err != nil {
		return nil, err
	}
	return p, p.rehearse()
}

func (s *Suite) planWithout(target Target, absent map[string]bool) (*Plan, error) {
	p := &Plan{suite: s, target: target, warnings: slices.Clone(s.warnings)}
	var err error
	if target.Testbed.Modelled() {
		p.cast, err = castModelled(s, absent)
	} else {
		p.cast, err = castReal(s, target.Inventory, absent)
	}
	if err != nil {
		return nil, err
	}
	warn := func(warning string) { p.warnings = append(p.warnings, warning) }
	seats := 0
	for _, e := range s.experiments {
		networks := e.networks
		if !target.Testbed.Modelled() {
			networks = []*variant{nil}
		}
		for _, v := range networks {
			if len(p.cast.hosts(v)) == 0 {
				return nil, fmt.Errorf("no host of experiment %q is up", e.name)
			}
			st := &stage{experiment: e, network: v, collector: p.cast.collector(e, v)}
			if e.collects() {
				st.pool = p.cast.sources(st.collector, v)
				st.shrunk = len(absent) > 0 || v == nil && len(e.networks) > 0 && len(st.pool)+1 < len(e.networks[0].topology.Hosts())
			}
			cells, err := st.cells(len(absent) > 0, warn)
			if err != nil {
				return nil, err
			}
			for _, c := range cells {
				seats += c.seats()
				if seats > maxSeats {
					return nil, e.section.Problem("", fmt.Sprintf("the suite's settings have more than %d sources and flows together", maxSeats),
						"shorten its lists, use fewer hosts, or split it")
				}
			}
			p.cells = append(p.cells, cells...)
			if v != nil && v.redraw != nil && !p.redraws(v) {
				warn("only the simulator redraws the topology: all repeats run on the same one")
			}
		}
	}
	if dims := p.savedDimensions(); dims > paperDimensions && slices.ContainsFunc(p.cells, (*cell).clusters) {
		warn(fmt.Sprintf("the saved coordinates have %d dimensions, so clusters are cubes: "+
			"for the paper's squares, save them with ticplab gnp --model paper", dims))
	}
	p.warnings = distinct(p.warnings)
	return p, nil
}

func (p *Plan) redraws(v *variant) bool {
	return v != nil && v.redraw != nil && p.target.Testbed == testbed.Sim
}

// rehearse lays out one trial of each cell, so that a protocol's objections
// are heard before the run begins.
func (p *Plan) rehearse() error {
	for _, c := range p.cells {
		if searched(c.contender.params) {
			c = c.withClusterSize(time.Second)
		}
		t := p.newTrial(job{cell: c, repeat: 1}, nil)
		if err := t.layOut(rehearsalMap{network: c.network}); err != nil {
			return err
		}
		if len(t.plan.Groups) > 0 && !p.target.Testbed.Modelled() {
			return c.section.Problem("", fmt.Sprintf("experiment %q needs IP multicast, which real hosts lack", c.name),
				"use probes: unicast or relayed, or run it with --on lab or --on sim")
		}
	}
	return nil
}

// Hosts returns the names of all hosts that the plan may use.
func (p *Plan) Hosts() []string {
	if p.target.Testbed.Modelled() {
		return p.suite.networkHosts()
	}
	return p.cast.hosts(nil)
}

// Trials returns how many trials the suite's lists and least repeats make.
// Searches, further repeats and confirmations depend on results, and add to it.
func (p *Plan) Trials() int { return len(p.sweepJobs()) }

// Outline returns the first repeat of each setting, with nothing measured.
func (p *Plan) Outline() []results.Trial {
	trials := make([]results.Trial, len(p.cells))
	for i, c := range p.cells {
		trials[i] = c.label(1, results.Sweep)
	}
	return trials
}

// Mapping says in words which real hosts fill the suite's places, or is empty.
func (p *Plan) Mapping() string {
	const shown = 12
	var pairs []string
	for _, place := range p.cast.places[:min(shown, len(p.cast.places))] {
		pairs = append(pairs, place+" = "+p.cast.host(place))
	}
	if more := len(p.cast.places) - shown; more > 0 {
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
	add("the sample of sources", func(c *cell) bool { return c.collects() && c.workload["sources"].Int()%len(c.pool) != 0 })
	add("random orders", func(c *cell) bool { return c.collects() })
	switch p.target.Testbed {
	case testbed.Sim:
		return append(varied, "random losses", "send jitter")
	case testbed.Lab:
		return append(varied, "random losses", "the machine's timing")
	default:
		return append(varied, "the state of the real network")
	}
}
