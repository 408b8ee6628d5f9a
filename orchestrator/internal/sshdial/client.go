package sshdial

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/orchestrator/internal/stream"
)

// keepaliveIntervals is how often the connection is checked within the idle timeout.
const keepaliveIntervals = 6

var errLost = errors.New("the SSH connection was lost")

// Client is a connection that has logged in.
type Client struct {
	ssh       *ssh.Client
	transport *transport
	release   func() // lets go of the bastion, if any
	rtt       *minRTT
}

func newClient(client *ssh.Client, link *transport, rtt *minRTT, idleTimeout time.Duration) *Client {
	c := &Client{ssh: client, transport: link, rtt: rtt, release: func() {}}
	ended := make(chan struct{})
	go func() {
		_ = client.Wait() // its error varies with the moment of the loss, and would not fold
		link.closeWithError(errLost)
		close(ended)
	}()
	go c.keepAlive(idleTimeout, ended)
	return c
}

// keepAlive counts intervals rather than time, so that it does not blame the server
// for a while in which this process was suspended.
func (c *Client) keepAlive(idleTimeout time.Duration, ended <-chan struct{}) {
	for missed := 0; missed < keepaliveIntervals-1; {
		select {
		case <-ended:
			return
		case <-time.After(idleTimeout / keepaliveIntervals):
		}
		missed++
		if c.transport.received.Swap(false) {
			missed = 0
		}
		if missed == 1 {
			go c.ssh.SendRequest("keepalive@openssh.com", true, nil) //nolint:errcheck // any answer shows on the wire
		}
	}
	c.transport.closeWithError(fmt.Errorf("the SSH connection was silent for %s", idleTimeout))
}

// Close ends the connection, and that to its bastion if no other host uses it.
func (c *Client) Close() { c.CloseWithError(errLost) }

// CloseWithError is Close with the error that the connection's users then get.
func (c *Client) CloseWithError(reason error) {
	c.transport.closeWithError(reason)
	c.release()
}

// Address returns the server's address if it was dialled directly.
func (c *Client) Address() netip.Addr { return c.transport.address }

// RoundTrip returns the least time in which the server, or another in its
// subnet, has answered a request.
func (c *Client) RoundTrip() time.Duration { return c.rtt.get() }

// Shell starts sh, whatever the login shell is, and without `exec`, which restricted
// shells and ForceCommand wrappers refuse. Ending the stream ends the connection.
func (c *Client) Shell() (*stream.Stream, error) {
	var session *ssh.Session
	err := c.rtt.measure(func() (err error) {
		session, err = c.ssh.NewSession()
		return err
	})
	if err != nil {
		return nil, c.sessionError(err)
	}
	stderr := new(stream.Excerpt)
	session.Stderr = stderr
	stdin, _ := session.StdinPipe() // these fail only once the session has started
	stdout, _ := session.StdoutPipe()
	if err := c.rtt.measure(func() error { return session.Start("sh") }); err != nil {
		return nil, c.sessionError(err)
	}
	return stream.New(stdin, stdout, stderr, func() error { return c.status(session.Wait()) }, c.Close), nil
}

func (c *Client) sessionError(err error) error {
	if errors.Is(err, io.EOF) {
		return cmp.Or(c.transport.cause(), errLost)
	}
	return cmp.Or(c.transport.cause(), errors.New("the server refuses to run a command for this login: "+sanitize(err.Error())))
}

// status returns the error for the end of a session.
func (c *Client) status(err error) error {
	switch exit, ok := errors.AsType[*ssh.ExitError](err); {
	case err == nil:
		return nil
	case !ok:
		return cmp.Or(c.transport.cause(), errLost)
	case exit.Signal() != "":
		return errors.New("killed by signal " + sanitize(exit.Signal()))
	default:
		return fmt.Errorf("exit status %d", exit.ExitStatus())
	}
}

// sanitize makes a server's text short, and safe to show.
func sanitize(message string) string { return text.Printable(fmt.Sprintf("%.300s", message)) }

// SFTP starts the server's SFTP subsystem.
func (c *Client) SFTP() (io.ReadWriteCloser, error) {
	var channel ssh.Channel
	var requests <-chan *ssh.Request
	err := c.rtt.measure(func() (err error) {
		channel, requests, err = c.ssh.OpenChannel("session", nil)
		return err
	})
	if err != nil {
		return nil, err
	}
	go ssh.DiscardRequests(requests)
	go io.Copy(io.Discard, channel.Stderr()) //nolint:errcheck // unread, it would use up the channel's window
	err = c.rtt.measure(func() error {
		granted, err := channel.SendRequest("subsystem", true, ssh.Marshal(struct{ Name string }{"sftp"}))
		if err == nil && !granted {
			return errors.New("the server has no SFTP subsystem")
		}
		return err
	})
	if err != nil {
		_ = channel.Close() // the refusal is what matters
		return nil, err
	}
	return channel, nil
}
