package fleet

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/ticplab/ticplab/internal/filelimit"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/node/control"
)

const (
	// maxResponseSize bounds the bytes of most messages.
	maxResponseSize = 64 << 10
	// heartbeatsPerTimeout is how many heartbeats go unanswered before a host is lost.
	heartbeatsPerTimeout = 4
	// A node that answers heartbeats has responseTimeoutFactor idle timeouts to answer a
	// request.
	responseTimeoutFactor = 4
)

var errEnded = errors.New("the node has ended")

// nodeConn is the channel to a running node.
type nodeConn struct {
	control.Host
	conn Conn
	// configured holds the addresses of the inventory's DataAddress.
	configured []netip.Addr
	// named holds the addresses of conn.HostName, once lookedUp is set.
	named    []netip.Addr
	lookedUp bool
	// paths holds what other nodes' checks of this one have found.
	paths map[pathKey]*path

	// ctx ends when the host is lost, with the cause.
	ctx             context.Context
	markLost        context.CancelCauseFunc
	responseTimeout time.Duration
	// grace is that of the node's latest trial, and extends responseTimeout.
	grace       time.Duration
	suspensions *suspensionDetector
	// openedAt is when the channel came up, and heardAt when the node last sent a byte,
	// by the clock of suspensions.
	openedAt time.Duration
	heardAt  atomic.Int64

	requests  chan control.Message
	responses chan control.Frame
	stream    *streamInbox
	// pendingHeartbeats counts the unanswered heartbeats, and maxReport is the size that
	// a report may have now. Together they let a node send nothing unrequested.
	pendingHeartbeats, maxReport atomic.Int64
}

// launch starts a node, and receives the description of its host.
func (f *Fleet) launch(host inventory.Host, start Starter) launchResult {
	conn, err := start(f.ctx, host)
	if err != nil {
		return launchResult{err: filelimit.Explain(err)}
	}
	r := &nodeConn{
		paths: map[pathKey]*path{}, suspensions: f.suspensions, openedAt: f.suspensions.now(),
		conn: conn, responseTimeout: responseTimeoutFactor * f.idleTimeout,
		requests: make(chan control.Message, 2), responses: make(chan control.Frame, 1), stream: newStreamInbox(),
	}
	r.ctx, r.markLost = context.WithCancelCause(f.ctx)
	f.background.Go(func() { r.markLost(r.explainLoss(r.read(f.idleTimeout))) })
	f.background.Go(func() { r.write(min(f.idleTimeout, control.IdleTimeout/2) / heartbeatsPerTimeout) })
	f.background.Go(func() {
		<-r.ctx.Done()
		_ = conn.Close() // the host is given up either way
	})
	r.Host, err = receive[control.Host](r)
	if err == nil {
		err = r.resolveDataAddress(host.DataAddress)
	}
	if err != nil {
		r.markLost(err)
		return launchResult{err: err}
	}
	return launchResult{node: r}
}

func (r *nodeConn) read(idleTimeout time.Duration) error {
	watchdog := r.suspensions.afterAwake(idleTimeout, func() {
		r.markLost(r.explainLoss(fmt.Errorf("the node has been silent for %v", idleTimeout)))
	})
	defer watchdog.stop()
	in := bufio.NewReader(control.NotifyOnRead(r.conn, func() {
		r.heardAt.Store(int64(r.suspensions.clock()))
		watchdog.reset()
	}))
	err := control.SkipToGreeting(in)
	for err == nil {
		var frame control.Frame
		frame, err = control.Read(in, r.limit)
		switch {
		case err != nil:
		case frame.Kind.OfStream():
			err = r.stream.add(frame)
		case frame.Kind != control.Heartbeat{}.Kind():
			select {
			case r.responses <- frame:
			case <-r.ctx.Done():
				return nil
			}
		case r.pendingHeartbeats.Add(-1) < 0:
			err = fmt.Errorf("%w: an unrequested heartbeat", control.ErrGarbled)
		}
	}
	if err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // one that is wrapped says more
		return errEnded
	}
	return err
}

func (r *nodeConn) limit(kind control.Kind) int64 {
	if kind == (control.Report{}).Kind() {
		return r.maxReport.Load()
	}
	if kind == (control.Checked{}).Kind() {
		return maxCheckedSize
	}
	return maxResponseSize
}

// write leaves it to read to find out why a channel has broken.
func (r *nodeConn) write(heartbeatInterval time.Duration) {
	heartbeat := time.NewTicker(heartbeatInterval)
	defer heartbeat.Stop()
	for {
		var request control.Message = control.Heartbeat{}
		select {
		case request = <-r.requests:
		case <-heartbeat.C:
			r.pendingHeartbeats.Add(1)
		case <-r.ctx.Done():
			return
		}
		if control.Write(r.conn, request) != nil {
			return
		}
	}
}

// send does not wait for the node, which has answered all requests but a Start.
func (r *nodeConn) send(request control.Message) {
	select {
	case r.requests <- request:
	case <-r.ctx.Done():
	}
}

// nextFrame returns the node's next message. Any error means that the host is lost.
func (r *nodeConn) nextFrame() (control.Frame, error) {
	timeout := r.responseTimeout + r.grace
	late := r.suspensions.afterAwake(timeout, func() { r.markLost(fmt.Errorf("the node has not answered in %v", timeout)) })
	defer late.stop()
	select {
	case frame := <-r.responses:
		return frame, nil
	case <-r.ctx.Done():
		return control.Frame{}, context.Cause(r.ctx)
	}
}

func receive[M control.Message](r *nodeConn) (message M, err error) {
	frame, err := r.nextFrame()
	if err != nil {
		return message, err
	}
	return decode[M](r, frame)
}

func decode[M control.Message](r *nodeConn, frame control.Frame) (M, error) {
	message, err := control.Decode[M](frame)
	if err != nil {
		r.markLost(err)
	}
	return message, err
}

func call[M control.Message](r *nodeConn, request control.Message) (M, error) {
	r.send(request)
	return receive[M](r)
}
