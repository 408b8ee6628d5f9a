package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"syscall"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/endpoint"
	"github.com/ticplab/ticplab/node/internal/kerneltcp"
	"github.com/ticplab/ticplab/protocols"
)

// trial is this host's part in one trial, with sockets of its own.
type trial struct {
	reports  []func() protocols.Report // of each role
	players  []endpoint.Player
	awaited  bool
	conn     *net.UDPConn
	endpoint *endpoint.Endpoint // nil until connected
	kernel   *kerneltcp.Host

	done    chan control.Done
	cancel  func()
	running sync.WaitGroup
	// These are set by the time that running is over.
	stats          endpoint.Stats
	udpErr, tcpErr error
}

func newTrial() *trial { return &trial{kernel: kerneltcp.NewHost(), cancel: func() {}} }

func (t *trial) open(order control.Open, build protocols.Builder) (opened control.Opened) {
	for _, role := range order.Roles {
		if err := t.add(role, build); err != nil {
			return control.Opened{Failure: err.Error()}
		}
	}
	var err error
	opened.UDP, err = bind("UDP", order.UDP, func(port uint16) (_ uint16, err error) {
		if t.conn, err = udp.Listen(port); err != nil {
			return 0, err
		}
		return udp.Port(t.conn), nil
	})
	if err == nil && t.kernel.Listens() {
		opened.TCP, err = bind("TCP", order.TCP, t.kernel.Listen)
	}
	if err != nil {
		return control.Opened{Unfit: err.Error()}
	}
	return opened
}

func (t *trial) add(role control.Role, build protocols.Builder) error {
	if role.Count < 1 || int64(role.First)+int64(role.Count) > protocols.MaxMembers {
		return fmt.Errorf("a trial has from 1 to %d members", protocols.MaxMembers)
	}
	t.awaited = t.awaited || role.Duty == protocols.Awaited
	if role.Transport == protocols.KernelTCP {
		player, err := t.kernel.Add(role.Role)
		if err == nil {
			t.reports = append(t.reports, player.Report)
		}
		return err
	}
	machine, err := build(role.Role, role.Seed)
	if err != nil {
		return err
	}
	t.players = append(t.players, endpoint.Player{Role: role.Role, Machine: machine})
	t.reports = append(t.reports, func() protocols.Report {
		if !t.stats.Began {
			return protocols.Report{}
		}
		return machine.Report()
	})
	return nil
}

// bind tries the ports of a range from a random one on, so that a trial seldom
// gets the port of the one before, or of another run.
func bind(protocol string, ports control.PortRange, listen func(uint16) (uint16, error)) (uint16, error) {
	count := max(1, int(ports.Last)-int(ports.First)+1)
	start := rand.N(count)
	for i := range count {
		port, err := listen(ports.First + uint16((start+i)%count))
		if !errors.Is(err, syscall.EADDRINUSE) {
			return port, err
		}
	}
	return 0, fmt.Errorf("all %s ports from %d to %d are in use: widen the host's data ports", protocol, ports.First, ports.Last)
}

func (t *trial) connect(order control.Connect) control.Message {
	config := endpoint.Config{Players: t.players, Peers: order.Peers, Groups: order.Groups}
	e, err := endpoint.New(t.conn, config)
	if err == nil {
		err = t.join(order)
	}
	if err != nil {
		return control.Connected{Failure: err.Error()}
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan control.Done, 3) // one for each goroutine; only the first is told
	t.endpoint = e
	t.cancel = cancel
	t.done = done
	t.running.Go(func() {
		t.stats, t.udpErr = e.Run(ctx)
		done <- control.Done{Failure: errorText(t.udpErr)}
	})
	t.running.Go(func() {
		t.tcpErr = t.kernel.Run(ctx, e, order.Peers)
		done <- control.Done{Failure: errorText(t.tcpErr)}
	})
	if t.awaited {
		t.running.Go(func() {
			for _, finished := range []<-chan struct{}{e.Done(), t.kernel.Done()} {
				select {
				case <-finished:
				case <-ctx.Done():
				}
			}
			done <- control.Done{}
		})
	}
	return control.Connected{}
}

func (t *trial) join(order control.Connect) error {
	for _, group := range order.Groups {
		var err error
		switch {
		case !order.Interface.Is4() || !group.Address.Addr().Is4():
			err = errors.New("multicast needs an IPv4 data address")
		case group.Sends:
			err = udp.MulticastFrom(t.conn, order.Interface)
		default:
			err = udp.Join(t.conn, group.Address.Addr(), order.Interface)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// stop ends the play, and returns the host's account and each role's report.
func (t *trial) stop() []control.Message {
	t.cancel()
	t.running.Wait()
	stopped := control.Stopped{
		WireBytes: -1, KernelDrops: -1, Rejected: t.stats.Rejected, Unsent: t.stats.Unsent,
		SendError: errorText(t.stats.SendError), Failure: errorText(errors.Join(t.udpErr, t.tcpErr)),
	}
	if sent := t.kernel.WireBytes(); sent >= 0 {
		stopped.WireBytes = sent + t.stats.WireBytes
	}
	if drops, known := udp.Drops(t.conn); known {
		stopped.KernelDrops = drops
	}
	messages := []control.Message{stopped}
	for _, report := range t.reports {
		messages = append(messages, control.Report(report()))
	}
	return messages
}

// close frees what the trial holds. Nobody is left to tell of a failure in that.
func (t *trial) close() {
	t.cancel()
	t.running.Wait()
	t.kernel.Close()
	if t.conn != nil {
		_ = t.conn.Close()
	}
	for _, player := range t.players {
		if closer, ok := player.Machine.(io.Closer); ok {
			_ = closer.Close()
		}
	}
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
