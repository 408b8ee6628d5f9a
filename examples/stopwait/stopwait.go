// Package stopwait adds a protocol to ticplab from another module: a flow that
// sends one packet, and waits for its acknowledgement before the next.
package stopwait

import (
	"encoding/binary"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/setting"
)

// headerSize is the bytes of a sequence number.
const headerSize = 8

var (
	retransmissions = metric.Metric{Name: "retransmissions", Better: metric.Lower, Aggregation: metric.Sum}

	timeoutKey = setting.Setting{
		Name: "timeout", Help: "how long the sender waits for an acknowledgement",
		Kind: setting.Duration, Default: "200ms", Min: "1ms",
	}
	roles = flow.Roles{Sender: "stopwait-sender", Receiver: "stopwait-receiver", Header: headerSize}
)

func init() {
	catalog.Register(&protocols.Family{
		Flows:     []protocols.FlowProtocol{{Name: "stopwait", Testbeds: protocols.OnAllTestbeds, Settings: []setting.Setting{timeoutKey}}},
		PlanFlows: planFlows,
		Builders: map[protocols.Kind]protocols.Builder{
			roles.Sender:   flow.Sender(newSender),
			roles.Receiver: flow.Receiver(newReceiver),
		},
		Metrics: []metric.Metric{retransmissions},
	})
}

// config reaches both ends as JSON.
type config struct {
	Timeout time.Duration `json:"timeout"`
}

func planFlows(plan *protocols.Plan, job protocols.FlowJob) error {
	for _, f := range job.Flows {
		if _, _, err := flow.Add(plan, job, f, roles, config{f.Params[timeoutKey.Name].Duration()}); err != nil {
			return err
		}
	}
	return nil
}

func sequenceOf(packet protocols.Packet) (sequence uint64, ok bool) {
	if len(packet.Body) < headerSize {
		return 0, false
	}
	return binary.BigEndian.Uint64(packet.Body), true
}

type sender struct {
	end      *flow.End
	timeout  time.Duration
	sequence uint64
	// deadline is 0 until the first packet is sent.
	deadline time.Duration
}

func newSender(end *flow.End, c config, _ uint64) (flow.Engine, error) {
	end.Metrics.Set(retransmissions, 0)
	return &sender{end: end, timeout: c.Timeout}, nil
}

func (s *sender) NextWake() time.Duration { return s.deadline }

func (s *sender) Wake(now time.Duration, out protocols.Sender) {
	if now < s.deadline {
		return
	}
	if s.deadline > 0 {
		s.end.Metrics.Add(retransmissions, 1)
	}
	s.send(now, out)
}

func (s *sender) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if acknowledged, ok := sequenceOf(packet); ok && acknowledged == s.sequence {
		s.sequence++
		s.send(now, out)
	}
}

func (s *sender) send(now time.Duration, out protocols.Sender) {
	s.end.Send(out, binary.BigEndian.AppendUint64(nil, s.sequence), s.end.PacketSize)
	s.end.Count(now, s.end.PacketSize)
	s.deadline = now + s.timeout
}

type receiver struct {
	protocols.Reactive
	end      *flow.End
	expected uint64
}

func newReceiver(end *flow.End, _ config, _ uint64) (flow.Engine, error) {
	return &receiver{end: end}, nil
}

func (r *receiver) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	sequence, ok := sequenceOf(packet)
	if !ok {
		return
	}
	if sequence == r.expected {
		r.expected++
		r.end.Count(now, r.end.PacketSize)
	}
	r.end.Send(out, packet.Body[:headerSize], 0)
}
