package programs

import (
	"os/exec"
	"strconv"
	"strings"
)

// boundPorts returns the ports that have a TCP listener or a UDP socket.
func boundPorts() (map[uint16]bool, error) {
	listing, err := exec.Command("/usr/sbin/netstat", "-an").Output()
	if err != nil {
		return nil, err
	}
	ports := map[uint16]bool{}
	for line := range strings.Lines(string(listing)) {
		// The fields are the protocol, two queues, the local and the remote ADDRESS.PORT, and TCP's state.
		fields := strings.Fields(line)
		if len(fields) < 5 || !strings.HasPrefix(fields[0], "udp") && fields[len(fields)-1] != "LISTEN" {
			continue
		}
		local := fields[3]
		if port, err := strconv.ParseUint(local[strings.LastIndexByte(local, '.')+1:], 10, 16); err == nil {
			ports[uint16(port)] = true
		}
	}
	return ports, nil
}
