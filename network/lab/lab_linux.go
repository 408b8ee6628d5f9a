package lab

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/ticplab/ticplab/fault"
)

// A host takes two namespaces, both ends of a connection, and a process with its pipes.
const (
	filesPerHost = 8
	spareFiles   = 100
)

// cacheFolder is one folder in all homes, so that the orchestrator stores the node once.
const cacheFolder = ".cache"

func (l *Lab) start(names []string) error {
	if scratch == "" {
		return errors.New("lab.Enter was not called")
	}
	var limit unix.Rlimit
	if need := uint64(len(names)*filesPerHost + spareFiles); unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) == nil && limit.Cur < need {
		return fault.New(fault.Failed, fmt.Errorf("%d hosts need %d open files, and the limit is %d", len(names), need, limit.Cur)).
			WithHint("raise ulimit -Hn, or " + orSimulate)
	}
	if err := l.makeHomes(len(names)); err != nil {
		return err
	}
	machines, socket, err := l.wire(names)
	if err != nil {
		return err
	}
	l.closers = append(l.closers, startHub(socket, machines, l.exchange).close)
	// This namespace has only loopback, and a connection's address tells the host.
	listener, err := net.ListenTCP("tcp4", nil)
	if err != nil {
		return err
	}
	l.closers = append(l.closers, listener.Close)
	keys, err := newKeys()
	if err != nil {
		return err
	}
	l.hosts = l.folder.hosts(names, uint16(listener.Addr().(*net.TCPAddr).Port))
	if err := l.folder.fill(l.hosts, keys); err != nil {
		return err
	}
	l.closers = append(l.closers, serveSSH(listener, keys, l.folder, machines).close)
	return nil
}

// makeHomes makes the lab's folder as a mount, whose end takes all within it along.
func (l *Lab) makeHomes(count int) error {
	path, err := os.MkdirTemp(scratch, "")
	if err != nil {
		return err
	}
	l.folder = folder(path)
	l.closers = append(l.closers, func() error { return unmountMemory(path) })
	shared := l.folder.path(cacheFolder)
	if err := errors.Join(mountMemory(path), os.Mkdir(shared, 0o700)); err != nil {
		return err
	}
	for host := range count {
		own := filepath.Join(l.folder.home(host), cacheFolder)
		if err := errors.Join(os.MkdirAll(own, 0o700), unix.Mount(shared, own, "", unix.MS_BIND, "")); err != nil {
			return fmt.Errorf("making a home: %w", err)
		}
	}
	return nil
}

// mountMemory makes a place for files that vanish with the namespace, however it ends.
func mountMemory(path string) error {
	if err := unix.Mount("tmpfs", path, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, "mode=0700"); err != nil {
		return fmt.Errorf("mounting a tmpfs: %w", err)
	}
	return nil
}

func unmountMemory(path string) error {
	return errors.Join(unix.Unmount(path, unix.MNT_DETACH), os.Remove(path))
}

// wire makes the machines and the hub's socket, which hears them all.
func (l *Lab) wire(names []string) ([]*machine, *packetSocket, error) {
	center, err := newNamespace("hub", hubSettings)
	if err != nil {
		return nil, nil, err
	}
	l.closers = append(l.closers, center.close)
	machines := make([]*machine, len(names))
	for i, name := range names {
		space, err := newNamespace(name, hostSettings)
		if err != nil {
			return nil, nil, err
		}
		l.closers = append(l.closers, space.close)
		machines[i] = &machine{namespace: space, number: i}
		if err := machines[i].connect(center); err != nil {
			return nil, nil, fmt.Errorf("making the link of %s: %w", name, err)
		}
	}
	var socket *packetSocket
	if err := center.do(func() (err error) { socket, err = openPacketSocket(); return err }); err != nil {
		return nil, nil, fmt.Errorf("opening a packet socket: %w", err)
	}
	l.closers = append(l.closers, socket.close)
	return machines, socket, nil
}
