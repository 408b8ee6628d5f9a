package sshdial

import (
	"context"
	"sync"
	"time"

	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

// A failed login to a bastion answers for all the hosts that ask this soon after.
const failureCacheTime = time.Second

// bastion is the one connection to a jump host, open while anyone uses it.
type bastion struct {
	ready  chan struct{} // closed once the next three are set
	client *Client
	err    error
	at     time.Time

	users  int // under Dialer.mu
	cancel context.CancelFunc
}

func (b *bastion) stale() bool {
	select {
	case <-b.ready:
	default:
		return false
	}
	if b.err != nil {
		return time.Since(b.at) > failureCacheTime
	}
	return b.client.transport.cause() != nil
}

func (d *Dialer) bastion(ctx context.Context, s *sshconfig.HostConfig) (*Client, func(), error) {
	route := s.Route()
	d.mu.Lock()
	b := d.bastions[route]
	if b == nil || b.stale() {
		// The login serves others too, so it must outlast the host that began it.
		shared, cancel := context.WithCancel(context.WithoutCancel(ctx))
		b = &bastion{ready: make(chan struct{}), cancel: cancel}
		if d.bastions == nil {
			d.bastions = map[string]*bastion{}
		}
		d.bastions[route] = b
		go func() {
			b.client, b.err = d.Dial(shared, s)
			b.at = time.Now()
			close(b.ready)
		}()
	}
	b.users++
	d.mu.Unlock()

	release := sync.OnceFunc(func() { d.release(route, b) })
	select {
	case <-b.ready:
		if b.err == nil {
			return b.client, release, nil
		}
		release()
		return nil, nil, b.err
	case <-ctx.Done():
		release()
		return nil, nil, context.Cause(ctx)
	}
}

func (d *Dialer) release(route string, b *bastion) {
	d.mu.Lock()
	b.users--
	last := b.users == 0
	if last && d.bastions[route] == b && !b.failed() {
		delete(d.bastions, route)
	}
	d.mu.Unlock()
	if last {
		b.cancel()
		<-b.ready
		if b.err == nil {
			b.client.Close()
		}
	}
}

func (b *bastion) failed() bool {
	select {
	case <-b.ready:
		return b.err != nil
	default:
		return false
	}
}
