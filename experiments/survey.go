package experiments

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/network"
)

// surveyedNetwork is a network with the coordinates that were measured on it.
type surveyedNetwork struct {
	topology    *network.Topology // nil on real hosts
	coordinates *gnp.Map
	seed        uint64
	medians     memo[mediansKey, []int]
}

// surveyKey has a repeat only where each repeat draws its own topology.
type surveyKey struct {
	network *networkVariant
	repeat  int
}

// surveyFor returns the job's network, which it surveys on first use.
func (r *Runner) surveyFor(ctx context.Context, j job) (*surveyedNetwork, error) {
	key := surveyKey{network: j.cell.network}
	if r.redraws(j.cell.network) {
		key.repeat = j.repeat
		r.surveys.forget(func(k surveyKey) bool { return k.repeat != 0 && k.repeat < j.repeat-1 })
	}
	return r.surveys.get(key, func() (*surveyedNetwork, error) {
		g := &surveyedNetwork{seed: r.suite.seed}
		var err error
		if key.repeat != 0 {
			g.seed = r.suite.repeatSeed(key.repeat)
			if g.topology, err = key.network.redraw(g.seed); err != nil {
				return nil, fmt.Errorf("drawing the topology of repeat %d: %w", key.repeat, err)
			}
		} else if key.network != nil {
			g.topology = key.network.topology
		}
		if r.savedCoordinates != nil && key.network == r.cells[0].network && key.repeat <= 1 {
			g.coordinates = r.savedCoordinates
			return g, nil
		}
		measure := func(ctx context.Context, from, to []string) ([][]time.Duration, error) {
			return r.testbed.RoundTrips(ctx, g.topology, from, to)
		}
		g.coordinates, err = gnp.Survey(ctx, r.hosts.hosts(key.network), measure, r.surveyOptions(g.seed))
		return g, err
	})
}

func (p *Plan) surveyOptions(parent uint64) gnp.Options {
	options := gnp.Options{
		Model: gnp.Paper, Seed: seed.Named(parent, "coordinates"),
		Landmarks: p.suite.landmarks.count, LandmarkNames: p.hosts.resolveAll(p.suite.landmarks.names),
	}
	if len(options.LandmarkNames) == 0 && options.Landmarks == 0 {
		options.LandmarkNames = p.hosts.group(landmarksGroup)
	}
	options.LandmarkNames = slices.DeleteFunc(options.LandmarkNames, func(name string) bool { return p.hosts.absent[name] })
	return options
}

// checkCoordinates refuses landmarks and saved coordinates that cannot serve.
func (p *Plan) checkCoordinates() error {
	first := p.cells[0]
	hosts := p.hosts.hosts(first.network)
	if err := p.surveyOptions(0).Check(hosts); err != nil {
		return p.suite.root.Problem(landmarksKey.Name, err.Error(), "")
	}
	saved := p.target.Coordinates
	if saved == nil {
		return nil
	}
	if p.redraws(first.network) || slices.ContainsFunc(p.cells, func(c *cell) bool { return c.network != first.network }) {
		return fault.Input("saved coordinates describe one network, but this suite has several").WithHint("leave out --coords")
	}
	unknown := slices.DeleteFunc(slices.Clone(hosts), func(name string) bool { _, ok := saved.Index(name); return ok })
	if len(unknown) > 0 {
		return fault.Input("the saved coordinates do not include " + hostrange.Brief(unknown)).
			WithHint("leave out --coords to measure new coordinates, or exclude those hosts with --limit")
	}
	return nil
}

// paperDimensions is how many a run measures by itself.
const paperDimensions = 2

// savedDimensions is 0 without saved coordinates.
func (p *Plan) savedDimensions() int {
	dims := 0
	if saved := p.target.Coordinates; saved != nil {
		for _, host := range saved.Hosts {
			dims = max(dims, len(host.Coords))
		}
	}
	return dims
}

// maxRoundTrip returns the predicted round trip from collector to the farthest host.
func (g *surveyedNetwork) maxRoundTrip(collector string, hosts []string) time.Duration {
	var farthest time.Duration
	for _, host := range hosts {
		rtt, _ := g.coordinates.RoundTrip(collector, host) // a host without coordinates is in no square
		farthest = max(farthest, rtt)
	}
	return farthest
}
