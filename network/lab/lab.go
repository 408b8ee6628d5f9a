// Package lab makes hosts on one Linux machine, without root. Each host is a
// network namespace with an SSH server and a home, and the packets between
// hosts pass through the link model in real time.
//
// A program calls [Enter], which moves it into namespaces of its own, and then
// [Start]. The package starts copies of the program as its helpers, and takes
// control of each copy before its main function runs.
//
// This package is not meant for use by other modules, and may change with any
// release. It is public only because the command line and the benchmarks import
// it. Use "ticplab run --on lab" or "ticplab lab" in its place.
package lab

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"sync"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/network"
)

// MaxHosts is the most hosts that a lab has.
const MaxHosts = 4000

const orSimulate = "use the simulator: --on sim"

// plainName means only itself in an ssh configuration and in an inventory.
var plainName = regexp.MustCompile(`^[\pL\w][\pL\pM\w.+-]*$`)

// Host number i has the address i+2 of both prefixes.
var (
	sshPrefix  = netip.MustParsePrefix("127.64.0.0/16")
	dataPrefix = netip.MustParsePrefix("10.64.0.0/16")
)

const firstHost = 2 // after the prefix itself and the gateway

func addressOf(prefix netip.Prefix, host int) netip.Addr {
	b := prefix.Addr().As4()
	binary.BigEndian.PutUint16(b[2:], uint16(host+firstHost))
	return netip.AddrFrom4(b)
}

// hostAt undoes addressOf for a lab of so many hosts.
func hostAt(prefix netip.Prefix, address netip.Addr, hosts int) (int, bool) {
	if !prefix.Contains(address) {
		return 0, false
	}
	b := address.As4()
	host := int(b[2])<<8 + int(b[3]) - firstHost
	return host, host >= 0 && host < hosts
}

// Check reports whether the lab can run here, by building one host in
// namespaces that it throws away. The error says why not, and what to do.
func Check() error { return checkOnce() }

var checkOnce = sync.OnceValue(check)

// Enter runs the program again from its start, with the same arguments, in new
// namespaces that have no route out. In that copy Enter returns nil at once.
// In the original it returns only an error: otherwise it passes signals on and
// exits with the copy's status. All that the copy starts ends with either of them.
//
// Whatever the program does before Enter is done twice, so it should not yet
// have printed anything or read from a pipe.
func Enter() error { return enter() }

// Lab is a set of running hosts.
type Lab struct {
	folder   folder
	hosts    []inventory.Host
	emulator *emulator
	closers  []func() error
}

// Start makes the hosts of topology, joined by its links. It needs [Enter].
func Start(topology *network.Topology) (*Lab, error) {
	if count := len(topology.Hosts()); count > MaxHosts {
		return nil, fault.Input(fmt.Sprintf("the network has %d hosts, but the lab's limit is %d", count, MaxHosts)).WithHint(orSimulate)
	}
	for _, name := range topology.Hosts() {
		if !plainName.MatchString(name) {
			return nil, fault.Input(fmt.Sprintf("%.80q is not a valid host name in the lab", name)).WithHint("use letters, digits, '.', '_' and '-'")
		}
	}
	l := &Lab{emulator: newEmulator(topology.Hosts())}
	err := l.emulator.beginTrial(topology, 0)
	if err == nil {
		err = l.start(topology.Hosts())
	}
	if err == nil {
		err = l.emulator.beginTrial(topology, 0) // again, now that there are kernels to set up
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the lab: %w", err), l.Close())
	}
	return l, nil
}

// Hosts returns the hosts in the topology's order. They must not be changed.
func (l *Lab) Hosts() []inventory.Host { return l.hosts }

// StartChanges starts the clock of the links' changes and traces, for a lab that is
// used without [Lab.Wrap]. Until then the links keep their first values. Call it once.
func (l *Lab) StartChanges() { l.emulator.startChanges() }

// SSHConfig returns the path of a file for ssh's -F, which knows the hosts by
// name and by address.
func (l *Lab) SSHConfig() string { return l.folder.path(configFile) }

// Inventory returns the path of a file that lists Hosts.
func (l *Lab) Inventory() string { return l.folder.path(inventoryFile) }

// Close ends the hosts with their sessions, and removes their files.
func (l *Lab) Close() error {
	var err error
	for i := len(l.closers) - 1; i >= 0; i-- {
		err = errors.Join(err, l.closers[i]())
	}
	l.closers = nil
	return err
}
