package node

import (
	"cmp"
	"context"
	"maps"
	"net"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/kerneltcp"
)

const (
	// maxAddresses keeps the list of a host with many interfaces far below the size
	// limit of a control message.
	maxAddresses = 32
	// resolveTimeout bounds a name lookup, during which the node answers no heartbeat.
	// It is half of the fleet's default idle timeout.
	resolveTimeout = 10 * time.Second
)

// describeHost leaves out what the host does not tell.
func describeHost() control.Host {
	host := control.Host{Addresses: interfaceAddresses(), Namespace: networkNamespaceID(), Facts: map[string]string{
		"platform":       runtime.GOOS + "/" + runtime.GOARCH,
		"cpus":           strconv.Itoa(runtime.NumCPU()),
		"cc":             kerneltcp.DefaultCC(),
		"listen_backlog": readLine("/proc/sys/net/core/somaxconn"),
	}}
	if name := (unix.Utsname{}); unix.Uname(&name) == nil {
		host.Facts["kernel"] = unix.ByteSliceToString(name.Release[:])
	}
	if conn, err := udp.Listen(0); err == nil {
		if receive, send, err := udp.Buffers(conn); err == nil {
			host.ReceiveBuffer = receive
			host.Facts["receive_buffer"] = strconv.Itoa(receive)
			host.Facts["send_buffer"] = strconv.Itoa(send)
		}
		_ = conn.Close() // nothing was written
	}
	maps.DeleteFunc(host.Facts, func(_, value string) bool { return value == "" })
	own, _ := net.InterfaceAddrs() // then no address is known to be this host's
	host.SSHAddress = sshAddress(os.Getenv("SSH_CONNECTION"), own)
	return host
}

// sshAddress returns the server's address in an SSH_CONNECTION, if it is among own.
// srun and other commands pass on the variable of the user's login to another machine.
func sshAddress(connection string, own []net.Addr) netip.Addr {
	// The fields are the client's address and port, then the server's.
	fields := strings.Fields(connection)
	if len(fields) != 4 {
		return netip.Addr{}
	}
	server, _ := netip.ParseAddr(fields[2]) // zero matches no interface
	for _, address := range own {
		if prefix, err := netip.ParsePrefix(address.String()); err == nil && prefix.Addr() == server.Unmap() {
			return server
		}
	}
	return netip.Addr{}
}

func readLine(path string) string {
	data, _ := os.ReadFile(path) // empty on other systems
	return strings.TrimSpace(string(data))
}

// interfaceAddresses puts public addresses first, and among equals those of the
// interface with the default route, which is not a bridge for containers.
func interfaceAddresses() []netip.Addr {
	links, _ := net.Interfaces() // then the orchestrator must know an address
	routes := readLine("/proc/net/route")
	rank := map[netip.Addr]int{}
	var addresses []netip.Addr
	for _, link := range links {
		if link.Flags&net.FlagUp == 0 || link.Flags&net.FlagLoopback != 0 {
			continue
		}
		prefixes, _ := link.Addrs()
		for _, prefix := range prefixes {
			parsed, err := netip.ParsePrefix(prefix.String())
			address := parsed.Addr()
			if err != nil || !address.IsGlobalUnicast() {
				continue
			}
			if address.IsPrivate() {
				rank[address] += 2
			}
			if !strings.Contains(routes, "\n"+link.Name+"\t00000000\t") {
				rank[address]++
			}
			addresses = append(addresses, address)
		}
	}
	slices.SortStableFunc(addresses, func(a, b netip.Addr) int { return cmp.Or(rank[a]-rank[b], a.BitLen()-b.BitLen()) })
	return addresses[:min(len(addresses), maxAddresses)]
}

func resolve(ctx context.Context, name string) control.Resolved {
	ctx, cancel := context.WithTimeout(ctx, resolveTimeout)
	defer cancel()
	addresses, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", name) // the orchestrator tries next
	return control.Resolved{Addresses: addresses[:min(len(addresses), maxAddresses)]}
}
