package programs

import (
	"errors"
	"io/fs"
	"os"
	"strconv"
	"strings"
)

// tcpListen is the state TCP_LISTEN in /proc/net/tcp.
const tcpListen = "0A"

// boundPorts returns the ports that have a TCP listener or a UDP socket. A trial
// bind could take the port from the program, and a connection would count as its client.
func boundPorts() (map[uint16]bool, error) {
	ports := map[uint16]bool{}
	for _, table := range []string{"tcp", "tcp6", "udp", "udp6"} {
		content, err := os.ReadFile("/proc/net/" + table)
		if errors.Is(err, fs.ErrNotExist) && strings.HasSuffix(table, "6") {
			continue
		}
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(string(content)) {
			// The fields are a number, the local and the remote ADDRESS:PORT, and the state.
			fields := strings.Fields(line)
			if len(fields) < 4 || strings.HasPrefix(table, "tcp") && fields[3] != tcpListen {
				continue
			}
			_, digits, _ := strings.Cut(fields[1], ":")
			if port, err := strconv.ParseUint(digits, 16, 16); err == nil {
				ports[uint16(port)] = true
			}
		}
	}
	return ports, nil
}
