// Package fleet plays plans on hosts that run the node. It does not know how
// a node is started: it is handed a channel to each.
package fleet

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/netip"
	"sync"
	"time"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/testbed"
)

// Conn is the stdin and stdout of a node. Close must end a Read or Write that
// is under way. An error from Read, other than io.EOF, is shown as the cause of
// the host's loss.
type Conn struct {
	io.ReadWriteCloser
	// Address is the address that was dialled, if the host was reached directly.
	Address netip.Addr
	// Uploaded says that the node had to be copied to the host.
	Uploaded bool
}

// Starter starts the node on a host. It is called for all hosts at once, and
// again for one that was lost. It bounds its own time, and ctx lasts as long as
// the fleet.
type Starter func(ctx context.Context, host inventory.Host) (Conn, error)

// Options adjust a fleet. The zero value is ready.
type Options struct {
	// Progress is told of each host once Open has it up or has given it up.
	// Calls do not overlap.
	Progress func(Status)
}

// Status is how the start of a host's node went.
type Status struct {
	testbed.Host
	Uploaded bool
}

// Fleet is a set of hosts with their nodes running.
type Fleet struct {
	hosts []testbed.Host
	conns []Conn
}

// Open starts the nodes of all hosts. Those that fail are down in Hosts.
func Open(ctx context.Context, hosts []inventory.Host, start Starter, options Options) *Fleet {
	f := &Fleet{hosts: make([]testbed.Host, len(hosts))}
	var all sync.WaitGroup
	var mutex sync.Mutex
	for i, host := range hosts {
		all.Go(func() {
			conn, err := start(ctx, host)
			for lines, line := bufio.NewReader(conn), ""; err == nil && line != "ticplab-node\n"; {
				line, err = lines.ReadString('\n')
			}
			mutex.Lock()
			defer mutex.Unlock()
			f.hosts[i] = testbed.Host{Name: host.Name, Err: err}
			if conn.ReadWriteCloser != nil {
				f.conns = append(f.conns, conn)
			}
			if options.Progress != nil {
				options.Progress(Status{f.hosts[i], conn.Uploaded})
			}
		})
	}
	all.Wait()
	return f
}

// Close ends all nodes.
func (f *Fleet) Close() {
	for _, conn := range f.conns {
		_ = conn.Close()
	}
}

// Hosts implements [testbed.Testbed].
func (f *Fleet) Hosts(context.Context) []testbed.Host { return f.hosts }

// RoundTrips implements [testbed.Testbed].
func (f *Fleet) RoundTrips(context.Context, *network.Topology, []string, []string) ([][]time.Duration, error) {
	return nil, errors.ErrUnsupported
}

// Run implements [testbed.Testbed].
func (f *Fleet) Run(context.Context, testbed.Trial) (testbed.Outcome, error) {
	return testbed.Outcome{}, errors.ErrUnsupported
}

// Parallelism is 1: trials would disturb each other.
func (f *Fleet) Parallelism() int { return 1 }

// Reach is what Check found out about one host.
type Reach struct {
	Host string
	// UDP and TCP say why that protocol does not pass between the collector and
	// the host, with the next step as a hint. They are nil if it does.
	UDP, TCP error
}

// Check tries UDP and TCP from collector to every host, in the inventory's order.
func (f *Fleet) Check(ctx context.Context, collector string) ([]Reach, error) {
	return nil, errors.ErrUnsupported
}
