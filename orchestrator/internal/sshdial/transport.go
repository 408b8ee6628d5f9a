package sshdial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/filelimit"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

// lookupTimeout is how long our resolver has before ssh's is asked. Were both to
// wait for a dead name server in turn, the wait would double.
const lookupTimeout = 3 * time.Second

var (
	errSlowLookup   = errors.New("cannot look up the name: the lookup timed out")
	errProxyCommand = errors.New("ProxyCommand")
)

// transport carries an SSH connection. It knows whether bytes have arrived lately,
// and why it was closed.
type transport struct {
	net.Conn
	address  netip.Addr // of the server, if it was dialled directly
	received atomic.Bool
	broken   atomic.Bool
	reason   atomic.Pointer[error]
	banner   stream.Excerpt
	proxy    *stream.Stream // nil without a ProxyCommand
}

// remarks returns what the server and the ProxyCommand have told the user so far.
func (t *transport) remarks() string {
	remarks := []string{Remark("the server", t.banner.String())}
	// The error of a ProxyCommand that has ended holds its stderr already.
	if t.proxy != nil && !errors.Is(t.cause(), errProxyCommand) {
		remarks = append(remarks, Remark("the ProxyCommand", t.proxy.Stderr()))
	}
	return strings.Join(slices.DeleteFunc(remarks, func(remark string) bool { return remark == "" }), "; ")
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

func connect(ctx context.Context, s *sshconfig.HostConfig, jump *Client, timeout time.Duration) (*transport, error) {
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
		proxy, err := stream.Command(cmp.Or(os.Getenv("SHELL"), "/bin/sh"), "-c", "exec "+s.ProxyCommand)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", errProxyCommand, err)
		}
		link := pipeTransport(proxy, func(err error) error {
			if err == nil {
				return nil
			}
			return fmt.Errorf("%w: %w", errProxyCommand, err)
		})
		link.proxy = proxy
		return link, nil
	default:
		return dial(ctx, s, timeout)
	}
}

func dial(ctx context.Context, s *sshconfig.HostConfig, timeout time.Duration) (*transport, error) {
	dialer := net.Dialer{Timeout: timeout} // it is shared out among the host's addresses
	if s.BindAddress != "" {
		local, err := net.ResolveTCPAddr(s.Network, net.JoinHostPort(s.BindAddress, "0"))
		if err != nil {
			return nil, &Refusal{Err: fmt.Errorf("BindAddress: %w", err), Stage: Lookup}
		}
		dialer.LocalAddr = local
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if _, err := netip.ParseAddr(s.HostName); err != nil && s.SSHCommand != nil {
		timer := time.AfterFunc(min(lookupTimeout, timeout/2), func() { cancel(errSlowLookup) })
		defer timer.Stop()
		dialer.Control = func(string, string, syscall.RawConn) error {
			timer.Stop() // a socket is made only once the name is resolved
			return nil
		}
	}
	conn, err := dialer.DialContext(ctx, s.Network, s.Endpoint())
	if err != nil {
		return nil, dialError(ctx, err)
	}
	return &transport{Conn: conn, address: conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap()}, nil
}

// dialError leaves the server's name out of the error of a dial.
func dialError(ctx context.Context, err error) error {
	if filelimit.Reached(err) {
		return syscall.EMFILE
	}
	if errors.Is(context.Cause(ctx), errSlowLookup) {
		return &Refusal{Err: errSlowLookup, Stage: Lookup}
	}
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return &Refusal{Err: errors.New("cannot look up the name: " + lookup.Err), Stage: Lookup}
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	if errors.Is(err, context.DeadlineExceeded) {
		<-ctx.Done() // the socket's own timer may be the first to notice
	}
	return err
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
