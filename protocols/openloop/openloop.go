// Package openloop holds the flows that ignore congestion: cbr sends at even
// intervals, and poisson at random ones.
//
// This package is not meant for use by other modules. It stays public because the first
// release exported it. Look up cbr and poisson with package catalog instead.
package openloop

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/setting"
)

const (
	constant = "cbr"
	poisson  = "poisson"

	senderKind   protocols.Kind = "openloop-sender"
	receiverKind protocols.Kind = "openloop-receiver"

	// minGap bounds the packets of a second, and so the work of a trial.
	minGap = 100 * time.Nanosecond
	// maxBacklog is how far a sender that was held up may catch up in one burst.
	maxBacklog = 100 * time.Millisecond
)

var settings = []setting.Setting{{
	Name: "rate", Help: "the mean sending rate, without the 56 bytes of headers in each packet",
	Kind: setting.BitRate, Required: true,
}}

// Family registers cbr and poisson.
var Family = &protocols.Family{
	Flows: []protocols.FlowProtocol{
		{Name: constant, Testbeds: protocols.OnAllTestbeds, Settings: settings},
		{Name: poisson, Testbeds: protocols.OnAllTestbeds, Settings: settings},
	},
	PlanFlows: planFlows,
	Builders: map[protocols.Kind]protocols.Builder{
		senderKind:   flow.Sender(newSender),
		receiverKind: flow.Receiver(newReceiver),
	},
}

type schedule struct {
	Protocol string       `json:"protocol"`
	Rate     setting.Rate `json:"rate"`
}

var planFlows = flow.PlanEach(planFlow)

func planFlow(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	rate := f.Params["rate"].Rate()
	if _, _, err := flow.Add(plan, job, f, flow.Roles{Sender: senderKind, Receiver: receiverKind}, schedule{f.Protocol, rate}); err != nil {
		return err
	}
	if rate.Time(int64(f.PacketSize)) < minGap {
		return fmt.Errorf("a rate of %v needs more than %d packets per second: lower rate, or raise packet_size", rate, time.Second/minGap)
	}
	return nil
}

type sender struct {
	end *flow.End
	// gap and next are in nanoseconds, whose fractions would otherwise add up.
	gap, next float64
	// random is nil where the gaps are even.
	random *rand.Rand
}

func newSender(end *flow.End, s schedule, parent uint64) (flow.Engine, error) {
	sender := &sender{end: end, gap: float64(end.PacketSize) * 8e9 / float64(s.Rate), next: float64(end.Start)}
	if s.Protocol == poisson {
		sender.random = seed.Rand(parent, "gaps")
		sender.advance()
	}
	return sender, nil
}

func (s *sender) advance() {
	if s.random == nil {
		s.next += s.gap
	} else {
		s.next += float64(s.gap * s.random.ExpFloat64())
	}
}

func (s *sender) Receive(time.Duration, protocols.Packet, protocols.Sender) {}

func (s *sender) Wake(now time.Duration, out protocols.Sender) {
	if earliest := float64(now - maxBacklog); s.next < earliest { // max is slow for floats
		s.next = earliest
	}
	for s.NextWake() <= now {
		s.end.Send(out, nil, s.end.PacketSize)
		s.end.Count(now, s.end.PacketSize)
		s.advance()
	}
}

func (s *sender) NextWake() time.Duration { return time.Duration(s.next) }

type receiver struct {
	protocols.Reactive
	end *flow.End
}

func newReceiver(end *flow.End, _ schedule, _ uint64) (flow.Engine, error) {
	return receiver{end: end}, nil
}

// Receive counts each packet. The driver has already dropped any copies.
func (r receiver) Receive(now time.Duration, packet protocols.Packet, _ protocols.Sender) {
	r.end.Count(now, len(packet.Body)+packet.Padding) // Size would copy the packet
}
