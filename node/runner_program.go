package node

import (
	"context"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/programs"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
)

// programRunner runs roles that are shell commands.
type programRunner struct {
	clock *trialclock.Clock
	host  *programs.Host
}

func newProgramRunner(config runnerConfig) runner {
	return &programRunner{clock: config.clock, host: programs.NewHost(config.store)}
}

// parallel is true, so that a program's exit is timed while another's output is read.
func (*programRunner) parallel(protocols.Role) bool { return true }

func (r *programRunner) add(role control.Role) (func() protocols.Report, error) {
	return r.host.Add(role.Role)
}

func (r *programRunner) open(request control.Open, response *control.Opened) (err error) {
	response.RolePorts, err = r.host.Reserve(func(try func(uint16) (uint16, error)) error {
		_, err := bind("TCP and UDP", request.TCP, try)
		return err
	})
	return err
}

func (r *programRunner) connect(ctx context.Context, request control.Connect) error {
	return r.host.Connect(ctx, request.Peers)
}

func (r *programRunner) run(ctx context.Context) error { return r.host.Run(ctx, r.clock) }

func (r *programRunner) done() <-chan struct{} { return r.host.Done() }

func (r *programRunner) traffic() traffic { return traffic{wireBytesUnknown: r.host.HasRoles()} }

func (r *programRunner) close() { r.host.Close() }
