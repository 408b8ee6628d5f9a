package experiments

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// sendJitterKey has no default, so that it is in a trial's params only if the suite gives it.
var sendJitterKey = setting.Setting{
	Name: "send_jitter", Help: "the maximum random delay that a simulated host adds to each packet. `0s` turns the jitter off. In the lab and on real hosts, the key has no effect and causes a warning. The default is 2ms", Kind: setting.Duration, Min: "0s", Max: "1s",
}

// withSendJitters returns a copy of each cell for each send_jitter of e. Only the
// simulator has the jitter: elsewhere the copies would be one condition under several names.
func (p *Plan) withSendJitters(e *experiment, cells []*cell) []*cell {
	if len(e.options.sendJitters) == 0 {
		return cells
	}
	if p.target.Testbed != testbed.Sim {
		p.warn("send_jitter has no effect outside the simulator: it is not swept, and the trials do not record it")
		return cells
	}
	var copies []*cell
	for _, jitter := range e.options.sendJitters {
		for _, original := range cells {
			c := *original
			c.workload = maps.Clone(c.workload)
			c.workload[sendJitterKey.Name] = jitter
			copies = append(copies, &c)
		}
	}
	repeated := max(e.options.repeats.max, e.options.confirmations()) > 1
	exact := func(c *cell) bool { return c.withoutJitter() && !c.hasRandomLoss() && !p.redraws(c.network) }
	if repeated && slices.ContainsFunc(copies, exact) {
		p.warn(fmt.Sprintf("experiment %q has no random loss, so its repeats with send_jitter 0s are identical unless a protocol "+
			"draws random numbers: identical repeats count as one sample, so their confidence intervals and tests are meaningless", e.name))
	}
	return copies
}

// sendJitter returns the cap that the suite gives, or nil.
func (c *cell) sendJitter() *time.Duration {
	value, given := c.workload[sendJitterKey.Name]
	if !given {
		return nil
	}
	jitter := value.Duration()
	return &jitter
}

func (c *cell) withoutJitter() bool {
	jitter := c.sendJitter()
	return jitter != nil && *jitter == 0
}

func (c *cell) hasRandomLoss() bool { return c.network.topology.HasRandomLoss() }

// variedBySimulator lists what the seed of a repeat changes within a simulated trial.
func (p *Plan) variedBySimulator() []string {
	var varied []string
	// A run without send_jitter lists random losses even if no link has any, as earlier releases do.
	if slices.ContainsFunc(p.cells, func(c *cell) bool { return c.sendJitter() == nil || c.hasRandomLoss() }) {
		varied = append(varied, "random losses")
	}
	if slices.ContainsFunc(p.cells, func(c *cell) bool { return !c.withoutJitter() }) {
		return append(varied, "send jitter")
	}
	return append(varied, "any random choices of the protocols")
}
