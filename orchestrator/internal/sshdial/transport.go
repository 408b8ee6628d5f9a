package sshdial

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"syscall"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

// transport carries an SSH connection. It knows whether bytes have arrived lately,
// and why it was closed.
type transport struct {
	net.Conn
	address  netip.Addr // of the server, if it was dialled directly
	received atomic.Bool
	broken   atomic.Bool
	reason   atomic.Pointer[error]
}

func (t *transport) Read(p []byte) (int, error) {
	n, err := t.Conn.Read(p)
	t.received.Store(true)
	if err != nil {
		t.broken.Store(true)
	}
	return n, err
}

func (t *transport) closeWithError(reason error) {
	t.reason.CompareAndSwap(nil, &reason)
	_ = t.Close() // it fails only if already closed
}

func (t *transport) cause() error {
	if reason := t.reason.Load(); reason != nil {
		return *reason
	}
	return nil
}

func connect(ctx context.Context, s *sshconfig.HostConfig, jump *Client) (*transport, error) {
	switch {
	case jump != nil:
		lost := func(otherwise error) error {
			if cause := jump.transport.cause(); cause != nil {
				return fmt.Errorf("bastion %s: %w", s.Jump.Alias, cause)
			}
			return otherwise
		}
		channel, err := jump.ssh.DialContext(ctx, "tcp", s.Endpoint())
		if refusal, ok := errors.AsType[*ssh.OpenChannelError](err); ok {
			if refusal.Reason == ssh.Prohibited {
				return nil, fault.New(fault.Failed, fmt.Errorf("bastion %s forbids forwarding", s.Jump.Alias)).
					WithHint("use `ProxyCommand ssh " + s.Jump.Alias + " nc %h %p`, or run ticplab on the bastion")
			}
			return nil, fmt.Errorf("%s (from bastion %s)", sanitize(strings.ToLower(refusal.Message)), s.Jump.Alias)
		} else if err != nil {
			return nil, lost(fmt.Errorf("bastion %s: %w", s.Jump.Alias, err))
		}
		return pipeTransport(channel, func(error) error { return lost(nil) }), nil
	case s.ProxyCommand != "":
		proxy, err := stream.Command("sh", "-c", "exec "+s.ProxyCommand)
		if err != nil {
			return nil, fmt.Errorf("ProxyCommand: %w", err)
		}
		return pipeTransport(proxy, func(err error) error {
			if err == nil {
				return nil
			}
			return fmt.Errorf("ProxyCommand: %w", err)
		}), nil
	default:
		return dial(ctx, s)
	}
}

func dial(ctx context.Context, s *sshconfig.HostConfig) (*transport, error) {
	var dialer net.Dialer
	if s.BindAddress != "" {
		local, err := net.ResolveTCPAddr(s.Network, net.JoinHostPort(s.BindAddress, "0"))
		if err != nil {
			return nil, fmt.Errorf("BindAddress: %w", err)
		}
		dialer.LocalAddr = local
	}
	conn, err := dialer.DialContext(ctx, s.Network, s.Endpoint())
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return nil, errno
	} else if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return nil, errors.New("cannot look up the name: " + lookup.Err)
	} else if errors.Is(err, context.DeadlineExceeded) {
		<-ctx.Done() // the socket's own timer may be the first to notice
	}
	if err != nil {
		return nil, err
	}
	return &transport{Conn: conn, address: conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap()}, nil
}

// pipeTransport returns a transport to far whose Close takes effect at once, which
// neither a channel through a bastion nor a proxy command promises. why returns the
// reason, if it knows one, for which far has ended.
func pipeTransport(far io.ReadWriteCloser, why func(error) error) *transport {
	near, inner := net.Pipe()
	t := &transport{Conn: near}
	go func() {
		_, _ = io.Copy(far, inner) // a failure shows in the other direction too
		_ = far.Close()
	}()
	go func() {
		_, err := io.Copy(inner, far)
		if reason := why(err); reason != nil && !errors.Is(reason, io.ErrClosedPipe) {
			t.reason.CompareAndSwap(nil, &reason)
		}
		_ = inner.Close()
	}()
	return t
}
