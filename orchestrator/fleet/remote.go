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

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/node/control"
)

const (
	// maxAnswer bounds every message but a role's report.
	maxAnswer = 64 << 10
	// beatsInSilence is how many beats go unanswered before a host is lost.
	beatsInSilence = 4
	// A node that lives has so many times the silence to answer an order.
	answerSilences = 4
)

var errEnded = errors.New("the node has ended")

// remote is the channel to a running node.
type remote struct {
	control.Host
	conn Conn
	// given holds the addresses of the inventory's DataAddress.
	given []netip.Addr

	// ctx ends when the host is lost, with the cause.
	ctx      context.Context
	lose     context.CancelCauseFunc
	patience time.Duration

	orders  chan control.Message
	answers chan control.Frame
	// beats counts those not yet answered, and maxReport is the size that a
	// report may have now. Together they leave a node nothing to say unasked.
	beats, maxReport atomic.Int64
}

// launch starts a node, and hears what it says of its host.
func (f *Fleet) launch(host inventory.Host, start Starter) launched {
	conn, err := start(f.ctx, host)
	if err != nil {
		return launched{err: err}
	}
	r := &remote{
		conn: conn, patience: answerSilences * f.silence,
		orders: make(chan control.Message, 2), answers: make(chan control.Frame, 1),
	}
	r.ctx, r.lose = context.WithCancelCause(f.ctx)
	f.background.Go(func() { r.lose(r.read(f.silence)) })
	f.background.Go(func() { r.write(min(f.silence, control.Silence/2) / beatsInSilence) })
	f.background.Go(func() {
		<-r.ctx.Done()
		_ = conn.Close() // the host is given up either way
	})
	if r.Host, err = hear[control.Host](r); err == nil {
		r.Facts = control.CleanFacts(r.Facts)
		err = r.locate(host.DataAddress)
	}
	if err != nil {
		r.lose(err)
		return launched{err: err}
	}
	return launched{node: r}
}

func (r *remote) read(silence time.Duration) error {
	watchdog := time.AfterFunc(silence, func() { r.lose(fmt.Errorf("the node has said nothing for %v", silence)) })
	defer watchdog.Stop()
	in := bufio.NewReader(control.Watch(r.conn, func() { watchdog.Reset(silence) }))
	err := control.SkipToGreeting(in)
	for err == nil {
		var frame control.Frame
		frame, err = control.Read(in, r.limit)
		switch {
		case err != nil:
		case frame.Kind != control.Beat{}.Kind():
			select {
			case r.answers <- frame:
			case <-r.ctx.Done():
				return nil
			}
		case r.beats.Add(-1) < 0:
			err = fmt.Errorf("%w: a beat that answers none", control.ErrGarbled)
		}
	}
	if err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // one that is wrapped says more
		return errEnded
	}
	return err
}

func (r *remote) limit(kind control.Kind) int64 {
	if kind == (control.Report{}).Kind() {
		return r.maxReport.Load()
	}
	return maxAnswer
}

// write leaves it to read to find out why a channel has broken.
func (r *remote) write(beatEvery time.Duration) {
	beat := time.NewTicker(beatEvery)
	defer beat.Stop()
	for {
		var order control.Message = control.Beat{}
		select {
		case order = <-r.orders:
		case <-beat.C:
			r.beats.Add(1)
		case <-r.ctx.Done():
			return
		}
		if control.Write(r.conn, order) != nil {
			return
		}
	}
}

// tell does not wait for the node, which has answered all orders but a Start.
func (r *remote) tell(order control.Message) {
	select {
	case r.orders <- order:
	case <-r.ctx.Done():
	}
}

// next returns the node's next message. Any error means that the host is lost.
func (r *remote) next() (control.Frame, error) {
	late := time.AfterFunc(r.patience, func() { r.lose(fmt.Errorf("the node has not answered in %v", r.patience)) })
	defer late.Stop()
	select {
	case frame := <-r.answers:
		return frame, nil
	case <-r.ctx.Done():
		return control.Frame{}, context.Cause(r.ctx)
	}
}

func hear[M control.Message](r *remote) (message M, err error) {
	frame, err := r.next()
	if err != nil {
		return message, err
	}
	return decode[M](r, frame)
}

func decode[M control.Message](r *remote, frame control.Frame) (M, error) {
	message, err := control.Decode[M](frame)
	if err != nil {
		r.lose(err)
	}
	return message, err
}

func ask[M control.Message](r *remote, order control.Message) (M, error) {
	r.tell(order)
	return hear[M](r)
}
