// Package loginlimit limits how many logins are under way at one server.
package loginlimit

import (
	"context"
	"sync"
	"time"
)

const (
	// OpenSSH's default MaxStartups begins to drop connections at ten.
	width = 8
	// A login that takes longer than this no longer holds up the others.
	patience = 2 * time.Second
)

// Gates is a gate for each key. The zero value is ready for use.
type Gates struct{ byKey sync.Map }

// Enter waits for a turn at key's gate. Leave may be called more than once.
func (g *Gates) Enter(ctx context.Context, key string) (leave func(), err error) {
	stored, _ := g.byKey.LoadOrStore(key, make(chan struct{}, width))
	gate := stored.(chan struct{})
	select {
	case gate <- struct{}{}:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	free := sync.OnceFunc(func() { <-gate })
	timer := time.AfterFunc(patience, free)
	return func() {
		timer.Stop()
		free()
	}, nil
}
