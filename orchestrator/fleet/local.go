package fleet

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/node"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// Here is the name by which a plan for [Fleet.RunHere] puts roles on this
// machine. No host is told an address for it, so it may be behind NAT, and must
// send the first packet to each of its peers.
const Here = "this machine"

// ErrUnheard is the failure of a host whose node lives, but is silent to [Here].
// collect and push do not return it: they use a [Stream] for such a host.
var ErrUnheard = fault.New(fault.Failed, errors.New("no answer to UDP from this machine")).WithHint(
	"UDP does not pass through a bastion: run ticplab on a machine that reaches the hosts directly, or open some UDP ports on the hosts and set them as data_ports in the inventory")

// RunHere is Run for a plan with roles on [Here]. Their machines are made by
// build and run in this process, so they can share its memory. By the time that
// RunHere returns they have stopped, and those that are io.Closers are closed.
func (f *Fleet) RunHere(ctx context.Context, trial testbed.Trial, build protocols.Builder) (testbed.Outcome, error) {
	var serving sync.WaitGroup
	defer serving.Wait()
	here := &host{Host: inventory.Host{Name: Here}}
	here.recordLaunch(f.launch(here.Host, func(ctx context.Context, _ inventory.Host) (Conn, error) {
		responses, out := io.Pipe()
		in, requests := io.Pipe()
		serving.Go(func() { out.CloseWithError(node.Serve(ctx, in, out, node.Options{Build: build})) })
		return Conn{ReadWriteCloser: pipes{responses, requests}}, nil
	}), 0)
	if here.err != nil {
		return testbed.Outcome{}, here.err
	}
	defer here.node.markLost(errEnded)
	return f.run(ctx, &trialRun{Trial: trial, here: here})
}

type pipes struct {
	*io.PipeReader
	*io.PipeWriter
}

func (p pipes) Close() error { return errors.Join(p.PipeWriter.Close(), p.PipeReader.Close()) }
