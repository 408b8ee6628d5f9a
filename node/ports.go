package node

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"syscall"

	"github.com/ticplab/ticplab/node/control"
)

// bind tries the ports of a range from a random one on, so that a trial seldom
// gets the port of the one before, or of another run.
func bind(protocol string, ports control.PortRange, listen func(uint16) (uint16, error)) (uint16, error) {
	count := max(1, int(ports.Last)-int(ports.First)+1)
	start := rand.N(count)
	for i := range count {
		port, err := listen(ports.First + uint16((start+i)%count))
		if !errors.Is(err, syscall.EADDRINUSE) {
			return port, err
		}
	}
	return 0, fmt.Errorf("all %s ports from %d to %d are in use: widen the host's range of data ports", protocol, ports.First, ports.Last)
}
