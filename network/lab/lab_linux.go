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
	if baseDir == "" {
		return errors.New("lab.Enter was not called")
	}
	var limit unix.Rlimit
	required := uint64(len(names)*filesPerHost + spareFiles)
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) == nil && limit.Cur < required {
		return fault.New(fault.Failed, fmt.Errorf("%d hosts need %d open files, and the limit is %d", len(names), required, limit.Cur)).
			WithHint("raise ulimit -Hn, or " + orSimulate)
	}
	if err := l.makeHomes(len(names)); err != nil {
		return err
	}
	hosts, socket, err := l.buildNetwork(names)
	if err != nil {
		return err
	}
	l.emulator.setECN = func(on bool) error { return setECN(hosts, on) }
	l.closers = append(l.closers, startForwarder(socket, hosts, l.emulator).close)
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
	if err := l.folder.writeFiles(l.hosts, keys); err != nil {
		return err
	}
	l.closers = append(l.closers, serveSSH(listener, keys, l.folder, hosts).close)
	return nil
}

// makeHomes makes the lab's folder as a mount, whose end takes all within it along.
func (l *Lab) makeHomes(count int) error {
	path, err := os.MkdirTemp(baseDir, "")
	if err != nil {
		return err
	}
	l.folder = folder(path)
	l.closers = append(l.closers, func() error { return unmountTmpfs(path) })
	shared := l.folder.path(cacheFolder)
	if err := errors.Join(mountTmpfs(path), os.Mkdir(shared, 0o700)); err != nil {
		return err
	}
	for host := range count {
		own := filepath.Join(l.folder.home(host), cacheFolder)
		if err := errors.Join(os.MkdirAll(own, 0o700), unix.Mount(shared, own, "", unix.MS_BIND, "")); err != nil {
			return fmt.Errorf("making a home folder: %w", err)
		}
	}
	return nil
}

// mountTmpfs mounts a folder for files that vanish with the namespace, however it ends.
func mountTmpfs(path string) error {
	if err := unix.Mount("tmpfs", path, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, "mode=0700"); err != nil {
		return fmt.Errorf("mounting a tmpfs: %w", err)
	}
	return nil
}

func unmountTmpfs(path string) error {
	return errors.Join(unix.Unmount(path, unix.MNT_DETACH), os.Remove(path))
}

// buildNetwork makes the hosts and the forwarder's socket, which receives from them all.
func (l *Lab) buildNetwork(names []string) ([]*virtualHost, *packetSocket, error) {
	forwarderNamespace, err := newNamespace("forwarder", forwarderSysctls)
	if err != nil {
		return nil, nil, err
	}
	l.closers = append(l.closers, forwarderNamespace.close)
	hosts := make([]*virtualHost, len(names))
	for i, name := range names {
		ns, err := newNamespace(name, hostSysctls)
		if err != nil {
			return nil, nil, err
		}
		l.closers = append(l.closers, ns.close)
		hosts[i] = &virtualHost{namespace: ns, number: i}
		if err := hosts[i].connect(forwarderNamespace); err != nil {
			return nil, nil, fmt.Errorf("making the link of %s: %w", name, err)
		}
	}
	var socket *packetSocket
	err = forwarderNamespace.do(func() (err error) {
		socket, err = openPacketSocket()
		return err
	})
	if err != nil {
		return nil, nil, fmt.Errorf("opening a packet socket: %w", err)
	}
	l.closers = append(l.closers, socket.close)
	return hosts, socket, nil
}
