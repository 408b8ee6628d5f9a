package node

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/endpoint"
	"github.com/ticplab/ticplab/protocols"
)

// machineRunner drives state machines from one UDP socket.
type machineRunner struct {
	runnerConfig
	roles    []endpoint.LocalRole
	conn     *net.UDPConn
	endpoint *endpoint.Endpoint
	stats    endpoint.Stats
}

func newMachineRunner(config runnerConfig) runner { return &machineRunner{runnerConfig: config} }

// parallel is false for protocols: one goroutine drives all machines, and a
// second thread would only be woken in vain by each packet. Files are read,
// hashed and synced beside that goroutine.
func (*machineRunner) parallel(role protocols.Role) bool { return fileRoles[role.Kind] }

func (r *machineRunner) add(role control.Role) (func() protocols.Report, error) {
	machine, err := r.build(role.Role, role.Seed)
	if err != nil {
		return nil, err
	}
	r.roles = append(r.roles, endpoint.LocalRole{Role: role.Role, Machine: machine})
	return func() protocols.Report {
		if !r.stats.Began {
			return protocols.Report{}
		}
		return machine.Report()
	}, nil
}

// open binds the socket also without roles: the orchestrator takes a UDP port
// as the sign that a host has opened the trial.
func (r *machineRunner) open(request control.Open, response *control.Opened) (err error) {
	response.UDP, err = bind("UDP", request.UDP, r.listen)
	return err
}

func (r *machineRunner) listen(port uint16) (uint16, error) {
	conn, err := udp.Listen(port)
	if err != nil {
		return 0, err
	}
	r.conn = conn
	return udp.Port(conn), nil
}

func (r *machineRunner) connect(_ context.Context, request control.Connect) (err error) {
	realData := slices.ContainsFunc(r.roles, func(local endpoint.LocalRole) bool { return fileRoles[local.Role.Kind] })
	r.endpoint, err = endpoint.New(r.conn, endpoint.Config{
		Roles: r.roles, Peers: request.Peers, Groups: request.Groups, Clock: r.clock,
		Offload: realData && !request.NoOffload, ProbesMTU: realData,
	})
	if err != nil {
		return err
	}
	for _, group := range request.Groups {
		switch {
		case !request.Interface.Is4() || !group.Address.Addr().Is4():
			err = errors.New("multicast needs an IPv4 data address")
		case group.Sends:
			err = udp.MulticastFrom(r.conn, request.Interface)
		default:
			err = udp.Join(r.conn, group.Address.Addr(), request.Interface)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *machineRunner) run(ctx context.Context) (err error) {
	r.stats, err = r.endpoint.Run(ctx)
	return err
}

func (r *machineRunner) done() <-chan struct{} { return r.endpoint.Done() }

func (r *machineRunner) traffic() traffic {
	t := traffic{wireBytes: r.stats.WireBytes, rejected: r.stats.Rejected, unsent: r.stats.Unsent, sendError: r.stats.SendError}
	if drops, known := udp.Drops(r.conn); known {
		t.kernelDrops = drops
		t.kernelDropsKnown = true
	}
	return t
}

// close ignores errors, since nobody is left to report them to.
func (r *machineRunner) close() {
	if r.conn != nil {
		_ = r.conn.Close()
	}
	for _, role := range r.roles {
		if closer, ok := role.Machine.(io.Closer); ok {
			_ = closer.Close()
		}
	}
}
