// Package push copies a file from this machine to the hosts of a fleet, over
// TCP-M with local repair. The hosts relay it, so it leaves this machine once.
// A host that UDP does not reach gets a copy of its own over SSH.
package push

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/ticplab/ticplab/cli/internal/fallback"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/protocols/tcpm"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// maxTrees bounds the rounds with relays. The remaining hosts are then served directly.
	maxTrees = 3
	// A file below minSurveySize bytes has arrived before coordinates would be measured.
	minSurveySize = 4 << 20
	// Telling continents and sites apart takes few landmarks.
	landmarks = 6
)

var errNeverUp = errors.New("the host was down in every round of the push")

// Job says what to copy.
type Job struct {
	File *File
	// Dest is a path on the hosts. No shell sees it.
	Dest string
	// Fanout is the most hosts that one host relays to.
	Fanout int
	// Progress, if set, is told of each copy that appears. Calls may overlap.
	Progress func()
	// OnRetry, if set, is told of the hosts that a further round will serve.
	OnRetry func(hosts []string)
}

// Result is what came of a push.
type Result struct {
	// Hosts are all of the fleet's, with an Err unless they hold the file.
	Hosts    []testbed.Host
	Copies   int
	Warnings []string
}

// push is the state between rounds.
type push struct {
	Job
	nodes *fleet.Fleet
	// errs says why each host lacks the file, and has nil for those that hold it.
	errs map[string]error
	// finished hosts hold the file, or would fail again.
	finished map[string]bool
	// overSSH says why UDP is of no use for a host.
	overSSH  map[string]error
	warnings []string
}

// Push copies the file to every host that is up or rejoins. A host that loses
// its relay, or whose node comes back, is served again.
func Push(ctx context.Context, nodes *fleet.Fleet, job Job) (Result, error) {
	p := &push{Job: job, nodes: nodes, errs: map[string]error{}, finished: map[string]bool{}, overSSH: map[string]error{}}
	hosts := nodes.Hosts(ctx)
	for _, host := range hosts {
		p.errs[host.Name] = errNeverUp
	}
	if err := p.run(ctx, p.pending(hosts)); err != nil {
		return Result{}, err
	}
	// A host that is down in the end was silent for that reason.
	maps.DeleteFunc(p.overSSH, func(host string, _ error) bool { return !p.finished[host] })
	result := Result{Hosts: hosts, Warnings: append(slices.Compact(p.warnings), fallback.Warnings(p.overSSH)...)}
	for i, host := range hosts {
		result.Hosts[i].Err = p.errs[host.Name]
		if result.Hosts[i].Err == nil {
			result.Copies++
		}
	}
	return result, nil
}

// run serves the hosts that UDP reaches and the others at the same time. Those
// that are left, and still up, then get the file over SSH.
func (p *push) run(ctx context.Context, hosts []string) error {
	if err := p.probe(ctx, hosts); err != nil {
		return err
	}
	copying, cancel := context.WithCancel(ctx)
	defer cancel()
	wait := p.startSSH(copying, slices.Sorted(maps.Keys(p.overSSH)))
	err := p.runRounds(ctx, slices.DeleteFunc(hosts, p.needsSSH))
	if err != nil {
		cancel()
	}
	wait()
	if err != nil || len(p.finished) == len(p.errs) {
		return err
	}
	left := p.pending(p.nodes.Hosts(ctx))
	for _, host := range left {
		p.overSSH[host] = cmp.Or(p.overSSH[host], p.errs[host])
	}
	p.startSSH(ctx, left)()
	return ctx.Err()
}

func (p *push) needsSSH(host string) bool { return p.overSSH[host] != nil }

// pending returns those of hosts that are up and yet to be served.
func (p *push) pending(hosts []testbed.Host) (names []string) {
	for _, host := range hosts {
		switch {
		case p.finished[host.Name]:
		case host.Err != nil:
			p.errs[host.Name] = host.Err
		default:
			names = append(names, host.Name)
		}
	}
	return names
}

func (p *push) runRounds(ctx context.Context, pending []string) error {
	roundTrip, unreachable := p.survey(ctx, pending)
	for trees := maxTrees; len(pending) > 0; trees-- {
		relays := tcpm.Relays{Source: fleet.Here, SourceFanout: 1, Fanout: p.Fanout, RoundTrip: roundTrip}
		relays.Receivers = slices.DeleteFunc(slices.Clone(pending), func(host string) bool { return slices.Contains(unreachable, host) })
		direct := trees == 0 || len(relays.Receivers) == 0
		if direct {
			relays.Receivers = pending
			relays.SourceFanout = len(pending)
		}
		if err := p.round(ctx, relays.Tree()); err != nil || direct || len(p.finished) == len(p.errs) {
			return err
		}
		remaining := slices.DeleteFunc(p.pending(p.nodes.Hosts(ctx)), p.needsSSH)
		// If at most the first host was served, the hosts may not reach each other.
		if served := len(pending) - len(remaining); served <= 1 && !slices.ContainsFunc(pending, p.failed(remaining)) {
			trees = 1
		}
		pending = remaining
		if len(pending) > 0 && p.OnRetry != nil {
			p.OnRetry(pending)
		}
	}
	return ctx.Err()
}

// failed returns whether a host has dropped out, which explains the loss of those below it.
func (p *push) failed(remaining []string) func(host string) bool {
	return func(host string) bool {
		return p.errs[host] != nil && (!slices.Contains(remaining, host) || !errors.Is(p.errs[host], errInterrupted))
	}
}

// survey returns the round trips that coordinates predict, and the hosts that no
// landmark reaches, which can take no part in a tree.
func (p *push) survey(ctx context.Context, hosts []string) (roundTrip func(a, b string) time.Duration, unreachable []string) {
	unknown := func(_, _ string) time.Duration { return 0 }
	if p.File.Size() < minSurveySize || len(hosts) <= 1+p.Fanout {
		return unknown, nil
	}
	coordinates, err := gnp.Survey(ctx, hosts, func(ctx context.Context, from, to []string) ([][]time.Duration, error) {
		return p.nodes.RoundTrips(ctx, nil, from, to)
	}, gnp.Options{Landmarks: min(landmarks, len(hosts))})
	if err != nil {
		p.warnings = append(p.warnings, "the relays were chosen without coordinates: "+err.Error())
		return unknown, nil
	}
	return func(a, b string) time.Duration {
		predicted, _ := coordinates.RoundTrip(a, b) // 0 stands for unknown
		return predicted
	}, coordinates.WithoutCoords()
}
