package orchestrator

import (
	"context"
	"sync"
	"time"
)

// verdictLifetime is how long one answer of ssh serves other hosts: long enough for
// the start of a large fleet, and over when a host that never came up is tried again.
const verdictLifetime = 20 * time.Second

// verdicts lets many hosts share the result of one login. The zero value is ready for use.
type verdicts struct {
	mu    sync.Mutex
	byKey map[string]*verdict
}

type verdict struct {
	ready chan struct{} // closed once the other fields are set
	err   error
	// expires is zero for a login that was interrupted, whose result serves nobody else.
	expires time.Time
}

func (v *verdict) expired() bool {
	select {
	case <-v.ready:
		return time.Now().After(v.expires)
	default:
		return false
	}
}

// share returns the result of the recent or running login for key, or else calls login.
func (vs *verdicts) share(ctx context.Context, key string, login func() error) error {
	for {
		v, first := vs.join(key)
		if first {
			v.err = login()
			if ctx.Err() == nil {
				v.expires = time.Now().Add(verdictLifetime)
			}
			close(v.ready)
			return v.err
		}
		select {
		case <-v.ready:
			if !v.expired() {
				return v.err
			}
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (vs *verdicts) join(key string) (v *verdict, first bool) {
	vs.mu.Lock()
	defer vs.mu.Unlock()
	if v := vs.byKey[key]; v != nil && !v.expired() {
		return v, false
	}
	if vs.byKey == nil {
		vs.byKey = map[string]*verdict{}
	}
	v = &verdict{ready: make(chan struct{})}
	vs.byKey[key] = v
	return v, true
}
