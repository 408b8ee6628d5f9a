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
	"net"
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
	// defaultConnectTimeout bounds a connection and its key exchange, for which ssh itself has no limit.
	defaultConnectTimeout = 20 * time.Second
	// A server past its MaxStartups hangs up at random; it gets this many more tries.
	busyRetries = 5
	// firstBackoff is the least wait before the first of those tries. It doubles with
	// each.
	firstBackoff = 50 * time.Millisecond
)

// Dialer makes connections. It may be used concurrently, once its fields are set.
type Dialer struct {
	// AcceptNew records the keys of unknown hosts instead of refusing them.
	AcceptNew bool
	// ConnectTimeout bounds a connection and its key exchange. Zero leaves it to the
	// host's configuration.
	ConnectTimeout time.Duration
	// IdleTimeout is how long a server may leave keepalives, or a step of the
	// authentication, unanswered.
	IdleTimeout time.Duration
	// Passphrase asks for the passphrase of a key file. It may be nil.
	Passphrase func(ctx context.Context, file string) ([]byte, error)
	// Warn shows the user a message. It may be nil.
	Warn func(message string)

	logins   loginlimit.Limiter
	keys     keyring
	hostKeys hostKeys
	rtts     subnetRTTs
	warned   sync.Map // of the subjects of warnings
	mu       sync.Mutex
	bastions map[string]*bastion
}

// Timeout returns the time for the connection to s and its key exchange.
func (d *Dialer) Timeout(s *sshconfig.HostConfig) time.Duration {
	return cmp.Or(d.ConnectTimeout, s.ConnectTimeout, defaultConnectTimeout)
}

// Dial logs in to a server. Errors omit its name, so that hosts can share a line.
// They wrap a *Refusal where the ssh program might do better.
func (d *Dialer) Dial(ctx context.Context, s *sshconfig.HostConfig) (*Client, error) {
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

func (d *Dialer) login(ctx context.Context, s *sshconfig.HostConfig, jump *Client) (*Client, error) {
	client, err := d.attempts(ctx, s, jump)
	if errors.Is(err, errClosedBeforeHandshake) || errors.Is(err, errClosedDuringAuth) {
		err = &Refusal{Err: err, Stage: Handshake}
	}
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		refusal.Server = s
	}
	return client, err
}

// attempts makes as many attempts as a busy server and the user's keys call for.
func (d *Dialer) attempts(ctx context.Context, s *sshconfig.HostConfig, jump *Client) (*Client, error) {
	offer, err := d.keys.newOffer(s)
	if err != nil {
		return nil, err
	}
	for busy := 0; ; {
		before := offer.next
		client, err := d.attempt(ctx, s, jump, offer)
		switch {
		case err == nil:
			if before > 0 && offer.next > 0 {
				d.keys.prefer(offer.current())
			}
			return client, nil
		case errors.Is(err, errLocked):
			// Typing takes longer than a server waits, so it happens between attempts.
			offer.unlock(ctx, d.Passphrase)
		case errors.Is(err, errClosedDuringAuth) && offer.interactiveTried && offer.exhausted():
			return nil, offer.authError()
		case errors.Is(err, errClosedDuringAuth) && offer.next > before:
			// A server takes only MaxAuthTries keys on one connection.
			if offer.next > before+1 {
				offer.next-- // the last may not have been tried
			} else if offer.exhausted() {
				return nil, offer.authError()
			}
		case errors.Is(err, errClosedBeforeHandshake) && busy < busyRetries:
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

func (d *Dialer) attempt(ctx context.Context, s *sshconfig.HostConfig, jump *Client, offer *keyOffer) (*Client, error) {
	// What hides behind one proxy command is likely to be one bastion.
	release, err := d.logins.Acquire(ctx, cmp.Or(s.ProxyTemplate, s.Endpoint()))
	if err != nil {
		return nil, err
	}
	defer release()
	verifier, err := d.hostKeys.verifier(s, d.AcceptNew, d.warnOnce)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	clock := &loginClock{expire: cancel, idleTimeout: d.IdleTimeout}
	clock.awaitKeyExchange(d.Timeout(s))
	defer clock.stop()

	link, err := connect(ctx, s, jump, d.Timeout(s))
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	defer d.WarnIfStalled(s, link.remarks)()
	offer.interactiveTried = false
	client, err := handshake(ctx, link, verifier, offer, clock)
	if err != nil {
		return nil, withRemarks(err, link.remarks())
	}
	return newClient(client, link, d.rtts.to(link.address), d.IdleTimeout), nil
}

// handshake runs the key exchange and the authentication.
func handshake(ctx context.Context, link *transport, verifier *hostKeyVerifier, offer *keyOffer, clock *loginClock) (*ssh.Client, error) {
	s := offer.config
	supported := ssh.SupportedAlgorithms()
	insecure := ssh.InsecureAlgorithms()
	config := &ssh.ClientConfig{
		Config: ssh.Config{
			Ciphers:      allowed(s.Ciphers, supported.Ciphers, insecure.Ciphers),
			KeyExchanges: allowed(s.KeyExchanges, supported.KeyExchanges, insecure.KeyExchanges),
			MACs:         allowed(s.MACs, supported.MACs, insecure.MACs),
		},
		User:              s.User,
		HostKeyAlgorithms: verifier.knownFirst(allowed(s.HostKeyAlgorithms, supported.HostKeys, insecure.HostKeys)),
		HostKeyCallback: func(_ string, _ net.Addr, key ssh.PublicKey) error {
			clock.awaitServer() // the key exchange is over
			return verifier.check(key)
		},
		BannerCallback: func(banner string) error {
			_, err := io.WriteString(&link.banner, banner)
			return err
		},
		AuthCallback: func(state *ssh.ClientAuthContext) (ssh.AuthMethod, error) {
			if link.broken.Load() { // the library would spend the remaining keys on it
				return nil, io.EOF
			}
			clock.awaitServer()
			return offer.method(state, clock)
		},
	}

	// A handshake that waits for the agent outlasts its connection, so it runs aside.
	var client *ssh.Client
	done := make(chan error, 1)
	go func() {
		conn, channels, requests, err := ssh.NewClientConn(link, s.Endpoint(), config)
		if err == nil {
			client = ssh.NewClient(conn, channels, requests)
		}
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			return nil, handshakeError(err, link, verifier.sawKey.Load())
		}
		return client, nil
	case <-ctx.Done():
		link.closeWithError(context.Cause(ctx))
		return nil, context.Cause(ctx)
	}
}

// allowed returns the library's algorithms that the configuration permits, in the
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
	errClosedBeforeHandshake = errors.New("the server closed the connection before the SSH handshake")
	errClosedDuringAuth      = errors.New("the server closed the connection during authentication")
)

// handshakeError classifies the error of a handshake.
func handshakeError(err error, link *transport, sawHostKey bool) error {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal
	}
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return known
	}
	if mismatch, ok := errors.AsType[*ssh.AlgorithmNegotiationError](err); ok {
		return &Refusal{Err: fmt.Errorf("no %s in common with the server", mismatch.What), Stage: Handshake}
	}
	dropped := errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe) ||
		errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
	cause := link.cause()
	message := strings.TrimPrefix(err.Error(), "ssh: handshake failed: ")
	switch {
	case errors.Is(err, errLocked):
		return errLocked
	case strings.Contains(strings.ToLower(message), "too many authentication"):
		return errClosedDuringAuth
	case cause != nil && strings.Contains(cause.Error(), "exchange_identification"): // from ssh as the proxy
		return fmt.Errorf("%w: %w", errClosedBeforeHandshake, cause)
	case cause != nil:
		return cause
	case dropped && sawHostKey: // Dropbear gives no reason
		return errClosedDuringAuth
	case dropped:
		return errClosedBeforeHandshake
	default:
		return &Refusal{Err: errors.New("SSH handshake: " + sanitize(message)), Stage: Handshake}
	}
}
