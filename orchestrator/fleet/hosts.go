package fleet

import (
	"context"
	"maps"
	"time"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/testbed"
)

// A lost host is tried again at the next chance, then after ever longer pauses.
// One that never came up is left longer, as sshd may count failures against us.
const (
	shortestPause = time.Second
	firstRetry    = 30 * time.Second
	longestPause  = 5 * time.Minute
	// rejoinWait is how long Hosts waits for the tries that it has begun. Slower
	// ones go on in the background.
	rejoinWait = 3 * time.Second
)

type host struct {
	inventory.Host
	node *remote // nil if the last try failed
	err  error   // why it did

	try     chan launched // nil unless a try is under way
	slow    bool          // the last try outlasted rejoinWait
	pause   time.Duration
	nextTry time.Time
}

// launched is the end of a try to start a node.
type launched struct {
	node *remote
	err  error
}

// down returns why the host is down, or nil.
func (h *host) down() error {
	if h.node == nil {
		return h.err
	}
	return context.Cause(h.node.ctx)
}

func (h *host) state(a atlas) testbed.Host {
	state := testbed.Host{Name: h.Name, Err: h.down()}
	if h.node != nil {
		state.Facts = map[string]string{}
		maps.Copy(state.Facts, h.node.Facts)
		state.Facts["data_address"] = a.likeliest(h.node).String()
	}
	return state
}

func (h *host) adopt(result launched, leastPause time.Duration) {
	h.node = result.node
	h.err = result.err
	h.try = nil
	if h.err == nil {
		h.pause, h.slow = 0, false
	} else {
		h.pause = min(max(2*h.pause, leastPause), longestPause)
	}
	h.nextTry = time.Now().Add(h.pause)
}

// Hosts implements [testbed.Testbed].
func (f *Fleet) Hosts(ctx context.Context) []testbed.Host {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	ctx, cancel := context.WithTimeout(ctx, rejoinWait)
	defer cancel()

	var awaited []*host
	for _, h := range f.hosts {
		if h.try != nil || h.down() == nil || time.Now().Before(h.nextTry) || f.ctx.Err() != nil {
			continue
		}
		try := make(chan launched, 1)
		f.background.Go(func() { try <- f.launch(h.Host, f.start) })
		h.try = try
		if !h.slow {
			awaited = append(awaited, h)
		}
	}
	for _, h := range awaited {
		select {
		case result := <-h.try:
			h.adopt(result, shortestPause)
		case <-ctx.Done():
			h.slow = true
		}
	}
	for _, h := range f.hosts {
		if len(h.try) > 0 {
			h.adopt(<-h.try, shortestPause)
		}
	}
	states, a := make([]testbed.Host, len(f.hosts)), newAtlas(f.hosts)
	for i, h := range f.hosts {
		states[i] = h.state(a)
	}
	return states
}
