package lab

import (
	"context"
	"sync"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/testbed"
)

// Wrap returns inner, which must run on the lab's hosts, with a new link model
// for each call: that of the call's topology, which may leave hosts out.
// Outcomes gain WireBytes, the counters network_drops, lab_drops and
// lab_max_late_us, and a warning that starts with "lab lateness" if the lab
// fell behind by enough to affect the trial.
func (l *Lab) Wrap(inner testbed.Testbed) testbed.Testbed {
	return &modelled{Testbed: inner, exchange: l.exchange}
}

type modelled struct {
	testbed.Testbed
	exchange *exchange
	turn     sync.Mutex // there is one network
	surveys  uint64
}

func (*modelled) Parallelism() int { return 1 }

func (m *modelled) RoundTrips(ctx context.Context, topology *network.Topology, from, to []string) ([][]time.Duration, error) {
	m.turn.Lock()
	defer m.turn.Unlock()
	m.surveys++
	if err := m.exchange.begin(topology, m.surveys); err != nil {
		return nil, err
	}
	return m.Testbed.RoundTrips(ctx, topology, from, to)
}

func (m *modelled) Run(ctx context.Context, trial testbed.Trial) (testbed.Outcome, error) {
	m.turn.Lock()
	defer m.turn.Unlock()
	if err := m.exchange.begin(trial.Topology, trial.Seed); err != nil {
		return testbed.Outcome{}, err
	}
	// Stopping hundreds of nodes at once may hold the hub up, but no figure.
	late := sync.OnceValue(m.exchange.latenessSoFar)
	trial.Over = func() { late() }
	outcome, err := m.Testbed.Run(ctx, trial)
	if err != nil {
		return outcome, err
	}
	return outcome, m.exchange.account(&outcome, late())
}
