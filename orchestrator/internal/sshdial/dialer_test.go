package sshdial

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

func TestASilentServerTimesOut(t *testing.T) {
	t.Parallel()
	var path sshdtest.Path
	path.Frozen.Store(true)
	config := relayed(t, sshdtest.Start(t, 1), 0, &path)
	ctx, cancel := context.WithTimeout(t.Context(), testTimeout)
	defer cancel()
	d := newDialer(t)
	config.ConnectTimeout = 70 * time.Millisecond
	_, err := d.Dial(ctx, config)
	wantError(t, err, "no SSH login within 70ms")
	d.ConnectTimeout = 90 * time.Millisecond
	_, err = d.Dial(ctx, config)
	wantError(t, err, "no SSH login within 90ms")
}

func TestALoginEndsWithItsContext(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 2)
	behind, path := behindBastion(t, c)
	path.Frozen.Store(true)
	for _, config := range []*sshconfig.HostConfig{behind.Jump, behind} {
		interrupt := errors.New("interrupted")
		ctx, cancel := context.WithTimeoutCause(t.Context(), 50*time.Millisecond, interrupt)
		_, err := newDialer(t).Dial(ctx, config)
		cancel()
		if !errors.Is(err, interrupt) {
			t.Errorf("%s: got %v", config.Alias, err)
		}
	}
}

func TestKeepalivesTellAnIdleServerFromASilentOne(t *testing.T) {
	t.Parallel()
	c := sshdtest.Start(t, 1)
	var path sshdtest.Path
	d := newDialer(t)
	d.IdleTimeout = 2 * time.Second
	idle := mustDial(t, d, configOf(c, 0))
	silent := mustDial(t, d, relayed(t, c, 0, &path))
	path.Frozen.Store(true)
	eventually(t, "the silence is noticed", func() bool { return silent.transport.cause() != nil })
	_, err := silent.Shell()
	wantError(t, err, "the SSH connection was silent for 2s")
	time.Sleep(d.IdleTimeout / 2) // so that the idle connection is well past its timeout
	wantShell(t, idle)
}

// A server past its MaxStartups closes connections before the handshake.
func TestABusyServerGetsALimitedNumberOfRetries(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = listener.Close() }()
	var connections atomic.Int32
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			connections.Add(1)
			_ = conn.Close()
		}
	}()
	config := &sshconfig.HostConfig{Network: "tcp", HostName: "127.0.0.1", Port: netip.MustParseAddrPort(listener.Addr().String()).Port()}
	if err := tryLogin(t, newDialer(t), config); !errors.Is(err, errClosedBeforeHandshake) || connections.Load() != 6 {
		t.Errorf("%d connections, want the first and 5 retries: %v", connections.Load(), err)
	}
}
