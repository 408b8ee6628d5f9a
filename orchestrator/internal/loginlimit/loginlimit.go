// Package loginlimit limits how many logins are under way at one server.
package loginlimit

import (
	"context"
	"sync"
	"time"
)

const (
	// OpenSSH's default MaxStartups begins to drop connections at ten.
	maxConcurrent = 8
	// A login that takes longer than this no longer holds up the others.
	maxHoldTime = 2 * time.Second
)

// Limiter holds a semaphore for each key. The zero value is ready for use.
type Limiter struct{ byKey sync.Map }

// Acquire waits for one of key's slots. release may be called more than once.
func (l *Limiter) Acquire(ctx context.Context, key string) (release func(), err error) {
	stored, _ := l.byKey.LoadOrStore(key, make(chan struct{}, maxConcurrent))
	slots := stored.(chan struct{})
	select {
	case slots <- struct{}{}:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	free := sync.OnceFunc(func() { <-slots })
	timer := time.AfterFunc(maxHoldTime, free)
	return func() {
		timer.Stop()
		free()
	}, nil
}
