// Package labtest lets tests and benchmarks use the hosts of a lab from their
// own process.
package labtest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/skeema/knownhosts"
	"github.com/vishvananda/netns"
	"golang.org/x/crypto/ssh"
)

// Host is a lab host that is logged in to.
type Host struct {
	Client    *ssh.Client
	Address   net.IP // of its data interface
	namespace netns.NsHandle
}

// Target says how to reach a lab host. Its fields are those of the host's
// entry in the lab's inventory.
type Target struct {
	Address       string
	Port          uint16
	User, KeyFile string
	// KnownHostsOption is the SSH option UserKnownHostsFile=PATH.
	KnownHostsOption string
	DataAddress      string
}

// Login checks the host's key, and finds its namespace through a shell.
func Login(host Target) (*Host, error) {
	client, err := dial(host)
	if err != nil {
		return nil, err
	}
	h := &Host{Client: client, Address: net.ParseIP(host.DataAddress)}
	if h.namespace, err = namespaceOf(client); err != nil {
		return nil, errors.Join(err, client.Close())
	}
	return h, nil
}

func dial(host Target) (*ssh.Client, error) {
	key, err := os.ReadFile(host.KeyFile)
	if err != nil {
		return nil, err
	}
	signer, errKey := ssh.ParsePrivateKey(key)
	known, errKnown := knownhosts.New(strings.TrimPrefix(host.KnownHostsOption, "UserKnownHostsFile="))
	if err := errors.Join(errKey, errKnown); err != nil {
		return nil, err
	}
	config := &ssh.ClientConfig{User: host.User, Auth: []ssh.AuthMethod{ssh.PublicKeys(signer)}, HostKeyCallback: known.HostKeyCallback()}
	return ssh.Dial("tcp", net.JoinHostPort(host.Address, strconv.Itoa(int(host.Port))), config)
}

func namespaceOf(client *ssh.Client) (netns.NsHandle, error) {
	session, err := client.NewSession()
	if err != nil {
		return 0, err
	}
	defer session.Close() //nolint:errcheck // the shell ends with its input
	_, errIn := session.StdinPipe()
	out, errOut := session.StdoutPipe()
	if err := errors.Join(errIn, errOut, session.Start("read pid rest </proc/self/stat; echo $pid; read end")); err != nil {
		return 0, err
	}
	var pid int
	if _, err := fmt.Fscanln(out, &pid); err != nil {
		return 0, err
	}
	return netns.GetFromPid(pid)
}

// Close logs out.
func (h *Host) Close() error { return errors.Join(h.namespace.Close(), h.Client.Close()) }

// On returns what open makes, such as a socket, within h's network.
func On[T any](h *Host, open func() (T, error)) (made T, err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := netns.Get()
	if err != nil {
		return made, err
	}
	if err = netns.Set(h.namespace); err == nil {
		made, err = open()
	}
	return made, errors.Join(err, netns.Set(home), home.Close())
}

// UDP returns a socket on h's data address.
func (h *Host) UDP() (*net.UDPConn, error) {
	return On(h, func() (*net.UDPConn, error) { return net.ListenUDP("udp4", &net.UDPAddr{IP: h.Address}) })
}

// TCP returns both ends of a connection from h to peer.
func (h *Host) TCP(peer *Host) (near, far net.Conn, err error) {
	listener, err := On(peer, func() (*net.TCPListener, error) { return net.ListenTCP("tcp4", &net.TCPAddr{IP: peer.Address}) })
	if err != nil {
		return nil, nil, err
	}
	defer listener.Close() //nolint:errcheck // only listened
	ctx, cancel := context.WithTimeout(context.Background(), ioTimeout)
	defer cancel()
	near, err = On(h, func() (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "tcp4", listener.Addr().String()) })
	if err != nil {
		return nil, nil, err
	}
	far, err = listener.Accept()
	return near, far, err
}

// ioTimeout outlasts any stall of a loaded machine.
const ioTimeout = 30 * time.Second

// RoundTrips times count probes from h to peer, one after another.
func (h *Host) RoundTrips(peer *Host, count int) ([]time.Duration, error) {
	near, err := h.UDP()
	if err != nil {
		return nil, err
	}
	defer near.Close() //nolint:errcheck // a datagram socket holds nothing back
	far, err := peer.UDP()
	if err != nil {
		return nil, err
	}
	defer far.Close() //nolint:errcheck // as above
	var times []time.Duration
	for range count {
		start := time.Now()
		if err := errors.Join(sendProbe(near, far), sendProbe(far, near)); err != nil {
			return nil, err
		}
		times = append(times, time.Since(start))
	}
	return times, nil
}

func sendProbe(from, to *net.UDPConn) error {
	probe := []byte("probe")
	if _, err := from.WriteTo(probe, to.LocalAddr()); err != nil {
		return err
	}
	if err := to.SetReadDeadline(time.Now().Add(ioTimeout)); err != nil {
		return err
	}
	_, err := io.ReadFull(to, probe)
	return err
}
