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
// Outcomes gain WireBytes, Deliveries, the counters network_drops, lab_drops, lab_max_late_us
// and, with ECN, network_marks, and a disturbance that starts with "lab lateness" if the lab
// fell behind by enough to affect the trial.
func (l *Lab) Wrap(inner testbed.Testbed) testbed.Testbed {
	return &emulatedTestbed{Testbed: inner, emulator: l.emulator}
}

type emulatedTestbed struct {
	testbed.Testbed
	emulator *emulator
	mu       sync.Mutex // there is one network, so one call runs at a time
	surveys  uint64
}

func (*emulatedTestbed) Parallelism() int { return 1 }

func (m *emulatedTestbed) RoundTrips(ctx context.Context, topology *network.Topology, from, to []string) ([][]time.Duration, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.surveys++
	if err := m.emulator.beginTrial(topology, m.surveys); err != nil {
		return nil, err
	}
	return m.Testbed.RoundTrips(ctx, topology, from, to)
}

func (m *emulatedTestbed) Run(ctx context.Context, trial testbed.Trial) (testbed.Outcome, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := m.emulator.beginTrial(trial.Topology, trial.Seed); err != nil {
		return testbed.Outcome{}, err
	}
	if trial.Capture {
		m.emulator.startCapture()
	}
	// Stopping hundreds of nodes at once may hold the forwarder up, but no figure.
	late := sync.OnceValue(m.emulator.latenessSoFar)
	trial.Over = func() { late() }
	trial.Starting = func(ports map[string]testbed.Ports) {
		m.emulator.noteNodePorts(trial.Topology, ports)
		m.emulator.startFlows(trial, ports)
		m.emulator.startChanges()
	}
	outcome, err := m.Testbed.Run(ctx, trial)
	if err != nil {
		return outcome, err
	}
	return outcome, m.emulator.annotate(&outcome, late())
}
