package fleet

import (
	"context"
	"maps"
	"time"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/testbed"
)

// A lost host is tried again at the next chance, then with exponential backoff. A
// host that never came up is left longer, as sshd may count failures against us.
const (
	minBackoff     = time.Second
	neverUpBackoff = 30 * time.Second
	maxBackoff     = 5 * time.Minute
	// rejoinWait is how long Hosts waits for the attempts that it has begun. Slower
	// attempts go on in the background.
	rejoinWait = 3 * time.Second
)

type host struct {
	inventory.Host
	node *nodeConn // nil if the last attempt failed
	err  error     // why it did

	attempt     chan launchResult // nil unless an attempt is under way
	slow        bool              // the last attempt outlasted rejoinWait
	backoff     time.Duration
	nextAttempt time.Time
}

// launchResult is the result of an attempt to start a node.
type launchResult struct {
	node *nodeConn
	err  error
}

// down returns why the host is down, or nil.
func (h *host) down() error {
	if h.node == nil {
		return h.err
	}
	return context.Cause(h.node.ctx)
}

func (h *host) state(a addressSelector) testbed.Host {
	state := testbed.Host{Name: h.Name, Err: h.down()}
	if h.node != nil {
		state.Facts = map[string]string{}
		maps.Copy(state.Facts, h.node.Facts)
		state.Facts["data_address"] = a.defaultAddress(h.node).String()
	}
	return state
}

func (h *host) recordLaunch(result launchResult, least time.Duration) {
	h.node = result.node
	h.err = result.err
	h.attempt = nil
	if h.err == nil {
		h.backoff = 0
		h.slow = false
	} else {
		h.backoff = min(max(2*h.backoff, least), maxBackoff)
	}
	h.nextAttempt = time.Now().Add(h.backoff)
}

// Hosts implements [testbed.Testbed].
func (f *Fleet) Hosts(ctx context.Context) []testbed.Host {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	ctx, cancel := context.WithTimeout(ctx, rejoinWait)
	defer cancel()

	var awaited []*host
	for _, h := range f.hosts {
		if h.attempt != nil || h.down() == nil || time.Now().Before(h.nextAttempt) || f.ctx.Err() != nil {
			continue
		}
		attempt := make(chan launchResult, 1)
		f.background.Go(func() { attempt <- f.launch(h.Host, f.start) })
		h.attempt = attempt
		if !h.slow {
			awaited = append(awaited, h)
		}
	}
	for _, h := range awaited {
		select {
		case result := <-h.attempt:
			h.recordLaunch(result, minBackoff)
		case <-ctx.Done():
			h.slow = true
		}
	}
	for _, h := range f.hosts {
		if len(h.attempt) > 0 {
			h.recordLaunch(<-h.attempt, minBackoff)
		}
	}
	states := make([]testbed.Host, len(f.hosts))
	a := newAddressSelector(f.hosts)
	for i, h := range f.hosts {
		states[i] = h.state(a)
	}
	return states
}
