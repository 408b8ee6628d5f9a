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

// beats is into how many parts the allowed silence is cut.
const beats = 6

var errLost = errors.New("the SSH connection was lost")

// Client is a connection that has logged in.
type Client struct {
	ssh      *ssh.Client
	wire     *wire
	release  func() // lets go of the bastion, if any
	distance *distance
}

func newClient(client *ssh.Client, wire *wire, distance *distance, silence time.Duration) *Client {
	c := &Client{ssh: client, wire: wire, distance: distance, release: func() {}}
	ended := make(chan struct{})
	go func() {
		_ = client.Wait() // its words vary with the moment of the loss, and would not fold
		wire.cut(errLost)
		close(ended)
	}()
	go c.keepAlive(silence, ended)
	return c
}

// keepAlive counts beats rather than time, so that it does not blame the server
// for a while in which this process was suspended.
func (c *Client) keepAlive(silence time.Duration, ended <-chan struct{}) {
	for missed := 0; missed < beats-1; {
		select {
		case <-ended:
			return
		case <-time.After(silence / beats):
		}
		missed++
		if c.wire.heard.Swap(false) {
			missed = 0
		}
		if missed == 1 {
			go c.ssh.SendRequest("keepalive@openssh.com", true, nil) //nolint:errcheck // any answer shows on the wire
		}
	}
	c.wire.cut(fmt.Errorf("the SSH connection was silent for %s", silence))
}

// Close ends the connection, and that to its bastion if no other host uses it.
func (c *Client) Close() { c.Cut(errLost) }

// Cut is Close with the error that the connection's users then get.
func (c *Client) Cut(reason error) {
	c.wire.cut(reason)
	c.release()
}

// Address returns the server's address if it was dialled directly.
func (c *Client) Address() netip.Addr { return c.wire.address }

// RoundTrip returns the least time in which the server, or another in its
// subnet, has answered a request.
func (c *Client) RoundTrip() time.Duration { return c.distance.least() }

// Shell starts sh, whatever the login shell is. Ending the stream ends the connection.
func (c *Client) Shell() (*stream.Stream, error) {
	var session *ssh.Session
	err := c.distance.time(func() (err error) {
		session, err = c.ssh.NewSession()
		return err
	})
	if err != nil {
		return nil, c.refusal(err)
	}
	stderr := new(stream.Excerpt)
	session.Stderr = stderr
	stdin, _ := session.StdinPipe() // these fail only once the session has started
	stdout, _ := session.StdoutPipe()
	if err := c.distance.time(func() error { return session.Start("exec sh") }); err != nil {
		return nil, c.refusal(err)
	}
	return stream.New(stdin, stdout, stderr, func() error { return c.status(session.Wait()) }, c.Close), nil
}

func (c *Client) refusal(err error) error {
	if errors.Is(err, io.EOF) {
		return cmp.Or(c.wire.cause(), errLost)
	}
	return cmp.Or(c.wire.cause(), errors.New("the server runs no command for this login: "+quoted(err.Error())))
}

// status words the end of a session.
func (c *Client) status(err error) error {
	switch exit, ok := errors.AsType[*ssh.ExitError](err); {
	case err == nil:
		return nil
	case !ok:
		return cmp.Or(c.wire.cause(), errLost)
	case exit.Signal() != "":
		return errors.New("killed by signal " + quoted(exit.Signal()))
	default:
		return fmt.Errorf("exit status %d", exit.ExitStatus())
	}
}

// quoted makes a server's words fit for a message.
func quoted(words string) string { return text.Printable(fmt.Sprintf("%.300s", words)) }

// SFTP starts the server's SFTP subsystem.
func (c *Client) SFTP() (io.ReadWriteCloser, error) {
	var channel ssh.Channel
	var requests <-chan *ssh.Request
	err := c.distance.time(func() (err error) {
		channel, requests, err = c.ssh.OpenChannel("session", nil)
		return err
	})
	if err != nil {
		return nil, err
	}
	go ssh.DiscardRequests(requests)
	go io.Copy(io.Discard, channel.Stderr()) //nolint:errcheck // unread, it would use up the channel's window
	err = c.distance.time(func() error {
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
