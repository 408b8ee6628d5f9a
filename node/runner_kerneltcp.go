package node

import (
	"context"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/kerneltcp"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
)

// kernelTCPRunner runs roles on the kernel's TCP sockets.
type kernelTCPRunner struct {
	clock *trialclock.Clock
	host  *kerneltcp.Host
	peers []control.Peer
}

func newKernelTCPRunner(config runnerConfig) runner {
	return &kernelTCPRunner{clock: config.clock, host: kerneltcp.NewHost()}
}

// parallel is true, since each connection has a goroutine.
func (*kernelTCPRunner) parallel(protocols.Role) bool { return true }

func (r *kernelTCPRunner) add(role control.Role) (func() protocols.Report, error) {
	task, err := r.host.Add(role.Role)
	if err != nil {
		return nil, err
	}
	return task.Report, nil
}

func (r *kernelTCPRunner) open(request control.Open, response *control.Opened) (err error) {
	if r.host.Listens() {
		response.TCP, err = bind("TCP", request.TCP, r.host.Listen)
	}
	return err
}

func (r *kernelTCPRunner) connect(_ context.Context, request control.Connect) error {
	r.peers = request.Peers
	return nil
}

func (r *kernelTCPRunner) run(ctx context.Context) error { return r.host.Run(ctx, r.clock, r.peers) }

func (r *kernelTCPRunner) done() <-chan struct{} { return r.host.Done() }

func (r *kernelTCPRunner) traffic() traffic {
	if sent := r.host.WireBytes(); sent >= 0 {
		return traffic{wireBytes: sent}
	}
	return traffic{wireBytesUnknown: true}
}

func (r *kernelTCPRunner) close() { r.host.Close() }
