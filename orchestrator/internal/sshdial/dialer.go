// Package sshdial logs in to SSH servers as ssh would: through bastions and
// proxy commands, with the user's keys, and trusting only known host keys.
package sshdial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/orchestrator/internal/loginlimit"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
)

const (
	defaultConnectTimeout = 20 * time.Second
	// A server past its MaxStartups hangs up at random; it gets this many more tries.
	busyRetries  = 5
	firstBackoff = 50 * time.Millisecond
)

// ErrNeedsProgram is wrapped by the error of a login that ssh itself might
// still make, with Kerberos or a hardware key for example.
var ErrNeedsProgram = errors.New("only ssh has the other ways to log in")

// Dialer makes connections. It may be used concurrently, once its fields are set.
type Dialer struct {
	// AcceptNew records the keys of unknown hosts instead of refusing them.
	AcceptNew bool
	// ConnectTimeout bounds one attempt to log in. Zero leaves it to the settings.
	ConnectTimeout time.Duration
	// Silence is how long a server may leave keepalives unanswered.
	Silence time.Duration
	// Passphrase asks for the passphrase of a key file. It may be nil.
	Passphrase func(ctx context.Context, file string) ([]byte, error)

	gates     loginlimit.Gates
	keys      keyring
	hostKeys  hostKeys
	distances distances
	mu        sync.Mutex
	bastions  map[string]*bastion
}

// Dial logs in to a server. Errors leave out its name, so that like ones fold.
func (d *Dialer) Dial(ctx context.Context, s *sshconfig.Settings) (*Client, error) {
	if s.Jump == nil {
		return d.login(ctx, s, nil)
	}
	jump, release, err := d.bastion(ctx, s.Jump)
	if err != nil {
		return nil, fmt.Errorf("bastion %s: %w", s.Jump.Alias, err)
	}
	client, err := d.login(ctx, s, jump)
	if err != nil {
		release()
		return nil, err
	}
	client.release = release
	return client, nil
}

// login makes as many attempts as a busy server and the user's keys call for.
func (d *Dialer) login(ctx context.Context, s *sshconfig.Settings, jump *Client) (*Client, error) {
	offer := d.keys.offer(s)
	for busy := 0; ; {
		before := offer.next
		client, err := d.attempt(ctx, s, jump, offer)
		switch {
		case err == nil:
			if before > 0 {
				d.keys.prefer(offer.current())
			}
			return client, nil
		case errors.Is(err, errLocked):
			// Typing takes longer than a server waits, so it happens between attempts.
			offer.unlock(ctx, d.Passphrase)
		case errors.Is(err, errLoginCut) && offer.next > before:
			// A server hears only MaxAuthTries keys on one connection.
			if offer.next > before+1 {
				offer.next-- // the last may have gone unheard
			} else if offer.exhausted() {
				return nil, offer.refusal()
			}
		case errors.Is(err, errHungUp) && busy < busyRetries:
			backoff := firstBackoff << busy
			busy++
			select {
			case <-time.After(backoff + rand.N(backoff)):
			case <-ctx.Done():
			}
		default:
			return nil, err
		}
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
	}
}

func (d *Dialer) attempt(ctx context.Context, s *sshconfig.Settings, jump *Client, offer *offer) (*Client, error) {
	// What hides behind one proxy command is likely to be one bastion.
	leave, err := d.gates.Enter(ctx, cmp.Or(s.ProxyTemplate, s.Endpoint()))
	if err != nil {
		return nil, err
	}
	defer leave()
	timeout := cmp.Or(d.ConnectTimeout, s.ConnectTimeout, defaultConnectTimeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fault.New(fault.Failed, fmt.Errorf("no SSH login within %s", timeout)).
		WithHint("if the host is up but slow, raise --connect-timeout"))
	defer cancel()

	wire, err := connect(ctx, s, jump)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	trust := d.hostKeys.trust(s, d.AcceptNew)
	supported, insecure := ssh.SupportedAlgorithms(), ssh.InsecureAlgorithms()
	config := &ssh.ClientConfig{
		Config: ssh.Config{
			Ciphers:      allowed(s.Ciphers, supported.Ciphers, insecure.Ciphers),
			KeyExchanges: allowed(s.KeyExchanges, supported.KeyExchanges, insecure.KeyExchanges),
			MACs:         allowed(s.MACs, supported.MACs, insecure.MACs),
		},
		User:              s.User,
		HostKeyAlgorithms: trust.knownFirst(allowed(s.HostKeyAlgorithms, supported.HostKeys, insecure.HostKeys)),
		HostKeyCallback:   trust.check,
		AuthCallback: func(state *ssh.ClientAuthContext) (ssh.AuthMethod, error) {
			if wire.broken.Load() { // the library would spend the remaining keys on it
				return nil, io.EOF
			}
			return offer.method(state)
		},
	}

	// A handshake that waits for the agent outlasts its connection, so it runs aside.
	var client *ssh.Client
	done := make(chan error, 1)
	go func() {
		conn, channels, requests, err := ssh.NewClientConn(wire, s.Endpoint(), config)
		if err == nil {
			client = ssh.NewClient(conn, channels, requests)
		}
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			return nil, explain(err, wire, trust.asked.Load())
		}
		return newClient(client, wire, d.distances.to(wire.address), d.Silence), nil
	case <-ctx.Done():
		wire.cut(context.Cause(ctx))
		return nil, context.Cause(ctx)
	}
}

// allowed returns the library's algorithms that the settings permit, in the
// library's order, which puts the cheap ones first. A weak one must be named.
func allowed(permitted, supported, insecure []string) []string {
	if permitted == nil {
		return supported
	}
	return slices.DeleteFunc(slices.Concat(supported, insecure), func(name string) bool {
		return !slices.Contains(permitted, name)
	})
}

var (
	errHungUp   = errors.New("the server hung up before the SSH handshake")
	errLoginCut = errors.New("the server hung up during the login")
)

// explain words the error of a handshake.
func explain(err error, wire *wire, sawHostKey bool) error {
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return known
	}
	if mismatch, ok := errors.AsType[*ssh.AlgorithmNegotiationError](err); ok {
		return fmt.Errorf("no %s in common with the server: %w", mismatch.What, ErrNeedsProgram)
	}
	dropped := errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe) ||
		errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
	switch cause, message := wire.cause(), strings.TrimPrefix(err.Error(), "ssh: handshake failed: "); {
	case errors.Is(err, errLocked):
		return errLocked
	case strings.Contains(strings.ToLower(message), "too many authentication"):
		return errLoginCut
	case cause != nil && strings.Contains(cause.Error(), "exchange_identification"): // from ssh as the proxy
		return fmt.Errorf("%w: %w", errHungUp, cause)
	case cause != nil:
		return cause
	case dropped && sawHostKey: // Dropbear gives no reason
		return errLoginCut
	case dropped:
		return errHungUp
	default:
		return errors.New("SSH handshake: " + quoted(message))
	}
}
