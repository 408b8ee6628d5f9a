// Package sim is the testbed that runs protocols' machines in virtual time,
// over the link model. A trial runs on one goroutine, and its outcome depends
// on nothing but its plan, its topology and its seed.
//
// This package is meant for use by other modules.
package sim

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"slices"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/testbed"
)

type simulator struct {
	hosts  []string
	build  protocols.Builder
	limits limits
}

// Option changes a simulator.
type Option func(*simulator)

// WithBuilder has build make the machines, instead of the catalog.
func WithBuilder(build protocols.Builder) Option {
	return func(s *simulator) { s.build = build }
}

// New returns a simulator of the named hosts. The topology that joins the hosts
// is an argument of each call on the simulator.
func New(hosts []string, options ...Option) testbed.Testbed {
	s := &simulator{hosts: hosts, build: catalog.Build, limits: defaultLimits}
	for _, option := range options {
		option(s)
	}
	return s
}

func (s *simulator) Hosts(context.Context) []testbed.Host {
	hosts := make([]testbed.Host, len(s.hosts))
	for i, name := range s.hosts {
		hosts[i].Name = name
	}
	return hosts
}

func (s *simulator) Parallelism() int { return runtime.GOMAXPROCS(0) }

func (s *simulator) RoundTrips(ctx context.Context, topology *network.Topology, from, to []string) ([][]time.Duration, error) {
	if err := checkHosts(topology, slices.Values(slices.Concat(from, to))); err != nil {
		return nil, err
	}
	trips := make([][]time.Duration, len(from))
	for i, a := range from {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		trips[i] = make([]time.Duration, len(to))
		for j, b := range to {
			trips[i][j] = topology.RoundTrip(a, b)
		}
	}
	return trips, nil
}

func (s *simulator) Run(ctx context.Context, trial testbed.Trial) (testbed.Outcome, error) {
	err := checkHosts(trial.Topology, func(yield func(string) bool) {
		for _, role := range trial.Plan.Roles {
			if !yield(role.Host) {
				return
			}
		}
	})
	if err != nil {
		return testbed.Outcome{}, err
	}
	sim := newSimulation(trial, s.limits)
	sim.catchFailure(func() {
		sim.start(s.build)
		sim.run(ctx)
	})
	if err := ctx.Err(); err != nil {
		return testbed.Outcome{}, err
	}
	return sim.outcome(), nil
}

func checkHosts(topology *network.Topology, hosts iter.Seq[string]) error {
	if topology == nil {
		return errors.New("the simulator needs a network")
	}
	for host := range hosts {
		if _, ok := topology.Index(host); !ok {
			return fmt.Errorf("the network has no host %q", host)
		}
	}
	return nil
}
