package kerneltcp

import (
	"context"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
)

// earlyConn is a connection that is dialled ahead of the session. It sends its
// header at once, so that the source does not hold it as unauthenticated.
type earlyConn struct {
	// dialled is closed once conn and closeConn, or err, are set.
	dialled   chan struct{}
	conn      *net.TCPConn
	closeConn func()
	err       error
	// ready says that the header is acknowledged, and so the source's end is open too.
	ready atomic.Bool
}

// preconnect dials all sources, and returns when the session is to start. The
// connections last until closeAll is called. An error voids the session.
func (c *collector) preconnect(ctx context.Context) (closeAll func(), err error) {
	open, hangUp := context.WithCancel(ctx)
	waiting, stopWaiting := context.WithTimeout(open, c.LatestStart()-c.host.now())
	defer stopWaiting()
	var dials sync.WaitGroup
	var failure atomic.Pointer[error]
	settled := make(chan struct{}, len(c.Sources))
	c.early = make(map[protocols.Member]*earlyConn, len(c.Sources))
	for i, source := range c.Sources {
		c.host.sleep(waiting, tcp.PreconnectTime(i))
		e := &earlyConn{dialled: make(chan struct{})}
		c.early[source] = e
		dials.Go(func() {
			e.conn, e.closeConn, e.err = c.host.dial(open, c.self, source, tcp.Stack{}, 0, 0)
			close(e.dialled)
			if e.err == nil {
				e.ready.Store(c.host.awaitAcknowledgement(waiting, e.conn))
			} else if err := resourceError(e.err); err != nil {
				failure.CompareAndSwap(nil, &err)
				hangUp()
			}
			settled <- struct{}{}
		})
	}
	for range c.Sources {
		select {
		case <-settled:
		case <-waiting.Done():
		}
	}
	c.postponed = max(min(c.host.now(), c.LatestStart())-c.Start, 0)
	c.host.sleep(open, c.Start)
	c.moveUnreadyLast()
	if first := failure.Load(); first != nil {
		err = *first
	}
	return func() {
		hangUp()
		dials.Wait()
		for _, e := range c.early {
			if e.err == nil {
				e.closeConn()
			}
		}
	}, err
}

// awaitAcknowledgement reports whether all that was written to conn was acknowledged
// before ctx ended. It polls, since the kernel wakes nobody for a bare acknowledgement.
func (h *Host) awaitAcknowledgement(ctx context.Context, conn *net.TCPConn) bool {
	for {
		var bytes int
		err := withConn(conn, func(fd int) (err error) {
			bytes, err = unacknowledged(fd)
			return err
		})
		if err != nil || bytes == 0 {
			return err == nil
		}
		if !h.sleep(ctx, h.now()+sampleInterval) {
			return false
		}
	}
}

// moveUnreadyLast keeps dead sources from taking the slots of those that are ready.
func (c *collector) moveUnreadyLast() {
	var ready, unready []protocols.Member
	for _, source := range c.Sources {
		if c.early[source].ready.Load() {
			ready = append(ready, source)
		} else {
			unready = append(unready, source)
		}
	}
	c.Sources = slices.Concat(ready, unready)
	c.unready = len(unready)
}

// ask sends a request of size bytes, once the handshake has ended. As after
// [Host.dial], the connection is cut when ctx ends, and the caller must call closeConn.
func (e *earlyConn) ask(ctx context.Context, size int, timeout time.Duration) (conn *net.TCPConn, closeConn func(), err error) {
	dialling, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	select {
	case <-e.dialled:
	case <-dialling.Done():
		return nil, nil, dialling.Err()
	}
	if e.err != nil {
		return nil, nil, e.err
	}
	if err := send(e.conn, make([]byte, size), timeout); err != nil {
		e.closeConn()
		return nil, nil, err
	}
	detach := context.AfterFunc(ctx, e.closeConn)
	return e.conn, func() {
		detach()
		e.closeConn()
	}, nil
}
