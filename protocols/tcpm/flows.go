package tcpm

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
)

// flowConfig is the Config of the roles of a flow.
type flowConfig struct {
	flow.Spec
	Member MemberConfig `json:"place"`
	// Names are the hosts of Member.Receivers.
	Names     []string `json:"names,omitempty"`
	Multicast bool     `json:"multicast,omitempty"`
}

// flowSource always has more to send until the flow's Stop or its Size, and then closes.
type flowSource struct {
	*Source
	flow flowConfig
	// now is the last that it knows of the time.
	now time.Duration
}

func newFlowSource(_ protocols.Role, config flowConfig, _ uint64) (protocols.Machine, error) {
	return &flowSource{Source: newSource(config.Member, nil, &flow.End{Spec: config.Spec}), flow: config}, nil
}

func (s *flowSource) Wake(now time.Duration, out protocols.Sender) {
	s.now = now
	s.Source.Wake(now, out)
}

func (s *flowSource) Report() protocols.Report {
	var lost []string
	for i, e := range s.receivers.entries {
		if e.lost(s.now - s.config.DeadAfter) {
			lost = append(lost, s.flow.Names[i])
		}
	}
	resent, timeouts := s.stream.conn.Out.Losses()
	s.end.Counters = map[string]int64{
		"tcpm_source_acks": s.acks, "tcpm_retransmits": resent, "tcpm_timeouts": timeouts,
		"tcpm_given_up": int64(len(lost)), "tcpm_closed": int64(s.receivers.counts[Holds]),
	}
	s.end.Facts = map[string]string{"delivery": byRelays}
	if s.flow.Multicast {
		s.end.Facts["delivery"] = byMulticast
	}
	report := s.end.SenderReport()
	if len(lost) > 0 && s.phase != waiting {
		report.Warnings = []string{fmt.Sprintf("at the end of flow %d, its sender had lost contact with %s", s.flow.Number+1, hostrange.Fold(lost))}
	}
	return report
}

// flowNode meters what it receives, and is done at the flow's Duration.
type flowNode struct {
	*Node
	done bool
}

func newFlowNode(_ protocols.Role, config flowConfig, seed uint64) (protocols.Machine, error) {
	n := NewNode(config.Member, nil, seed)
	n.end = &flow.End{Spec: config.Spec}
	return &flowNode{Node: n}, nil
}

// Wake goes on past Duration, since the clocks of the nodes below may lag.
func (n *flowNode) Wake(now time.Duration, out protocols.Sender) {
	n.done = now >= n.end.Duration
	n.Node.Wake(now, out)
}

func (n *flowNode) NextWake() time.Duration {
	if n.done {
		return n.Node.NextWake()
	}
	return min(n.Node.NextWake(), n.end.Duration)
}

func (n *flowNode) Done() bool { return n.done }

func (n *flowNode) Report() protocols.Report {
	if !n.config.Receives {
		return protocols.Report{}
	}
	return n.end.ReceiverReport()
}
