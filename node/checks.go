package node

import (
	"fmt"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/connectivity"
)

// checkServer serves the requests for connectivity checks. The zero value is ready.
type checkServer struct {
	agent *connectivity.Agent // nil unless checks are open
	// result is nil until the checks run.
	result <-chan control.Checked
}

func (*checkServer) serves(kind control.Kind) bool {
	return kind == control.OpenChecks{}.Kind() || kind == control.RunChecks{}.Kind() || kind == control.CloseChecks{}.Kind()
}

func (c *checkServer) dispatch(request control.Frame) ([]control.Message, error) {
	switch kind := request.Kind; {
	case kind == control.OpenChecks{}.Kind() && c.agent == nil:
		return handle(request, c.open)
	case kind == control.RunChecks{}.Kind() && c.agent != nil && c.result == nil:
		checks, err := control.Decode[control.RunChecks](request)
		if err == nil {
			c.result = c.agent.Run(checks)
		}
		return nil, err
	case kind == control.CloseChecks{}.Kind():
		c.close()
		return nil, nil
	}
	return nil, fmt.Errorf("%w: a message of kind %q is unexpected in this state", control.ErrGarbled, request.Kind)
}

func (c *checkServer) open(request control.OpenChecks) control.Message {
	c.agent = connectivity.NewAgent(request.Keys)
	var opened control.Opened
	var err error
	opened.UDP, err = bind("UDP", request.Ports, c.agent.ListenUDP)
	if err != nil {
		c.close()
		return control.Opened{Unavailable: err.Error()}
	}
	// Checks leave from a second port where there is one. From the first they would open
	// a stateful firewall to the peer's checks, which a trial's packets then find shut.
	_, _ = bind("UDP", request.Ports, c.agent.ListenUDP)
	if request.TCP {
		opened.TCP, _ = bind("TCP", request.Ports, c.agent.ListenTCP) // the trial names the cause
	}
	return opened
}

func (c *checkServer) close() {
	if c.agent != nil {
		c.agent.Close()
	}
	*c = checkServer{}
}
