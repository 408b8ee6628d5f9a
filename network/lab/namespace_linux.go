package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/ticplab/ticplab/fault"
)

const maxHostname = 64

// sysctl is a kernel parameter under /proc/sys/net, of which each namespace has its own.
type sysctl struct{ path, value string }

// write sets s in the namespace of the calling thread.
func (s sysctl) write() error { return os.WriteFile("/proc/sys/net/"+s.path, []byte(s.value), 0) }

var (
	noIPv6           = sysctl{"ipv6/conf/default/disable_ipv6", "1"}
	forwarderSysctls = []sysctl{noIPv6, {"ipv4/ip_forward", "0"}}

	hostSysctls = []sysctl{
		noIPv6,
		{"ipv4/conf/all/force_igmp_version", "2"}, // the one that the forwarder reads
		// A trial's connections must not inherit cached metrics or TIME_WAIT from the previous trial.
		{"ipv4/tcp_no_metrics_save", "1"},
		{"ipv4/tcp_max_tw_buckets", "0"},
	}
)

// namespace is a network stack with a host name.
type namespace struct {
	net, uts int // file descriptors
}

// originalNamespace is the namespace of the process, to which every thread returns.
var originalNamespace = sync.OnceValues(threadNamespace)

func threadNamespace() (*namespace, error) {
	net, err := unix.Open("/proc/thread-self/ns/net", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	uts, err := unix.Open("/proc/thread-self/ns/uts", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, errors.Join(err, unix.Close(net))
	}
	return &namespace{net, uts}, nil
}

func newNamespace(name string, sysctls []sysctl) (*namespace, error) {
	var made *namespace
	err := onOwnThread(func() (err error) {
		if err := unix.Unshare(unix.CLONE_NEWNET | unix.CLONE_NEWUTS); err != nil {
			return err
		}
		if err := unix.Sethostname([]byte(name[:min(len(name), maxHostname)])); err != nil {
			return err
		}
		for _, s := range sysctls {
			err := s.write()
			if err != nil && (s != noIPv6 || !errors.Is(err, fs.ErrNotExist)) {
				return err
			}
		}
		made, err = threadNamespace()
		return err
	})
	if errors.Is(err, unix.ENOSPC) {
		return nil, fault.New(fault.Failed, fmt.Errorf("cannot make the namespaces of %s: the kernel's limit on namespaces is reached", name)).
			WithHint("raise the sysctls user.max_net_namespaces and user.max_uts_namespaces, or " + orSimulate)
	}
	if err != nil {
		return nil, fmt.Errorf("making the namespace of %s: %w", name, err)
	}
	return made, nil
}

// do calls f within n. The sockets and processes that f makes stay there.
func (n *namespace) do(f func() error) error {
	return onOwnThread(func() error {
		if err := n.join(); err != nil {
			return err
		}
		return f()
	})
}

func (n *namespace) join() error {
	return errors.Join(unix.Setns(n.net, unix.CLONE_NEWNET), unix.Setns(n.uts, unix.CLONE_NEWUTS))
}

func (n *namespace) close() error {
	return errors.Join(unix.Close(n.net), unix.Close(n.uts))
}

// onOwnThread lets f move its thread to other namespaces.
func onOwnThread(f func() error) error {
	home, err := originalNamespace()
	if err != nil {
		return err
	}
	result := make(chan error)
	go func() {
		runtime.LockOSThread()
		err := f()
		// A thread that cannot return stays locked, and ends with the goroutine.
		if home.join() == nil {
			runtime.UnlockOSThread()
		}
		result <- err
	}()
	return <-result
}
