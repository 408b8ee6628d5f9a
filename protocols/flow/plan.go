// Package flow holds what all point-to-point flow protocols share: the plan of a
// sender and a receiver, their start and stop, their meters and their traces.
// A protocol supplies an [Engine] for each end.
//
// This package is meant for use by other modules.
package flow

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

// SizeSetting is among the Settings of a protocol that can send a given amount of data.
// Its sender sends Spec.Size bytes, and calls [End.Finish].
var SizeSetting = setting.Setting{
	Name: "size", Help: "the amount of data to send. By default the flow sends until its stop time or the end of the trial",
	Kind: setting.Bytes, Min: "1B", Max: "100TB",
	Display: setting.Display{Meaning: setting.ByteCount},
}

// Spec is what both ends know of a flow.
type Spec struct {
	Number int              `json:"number"`
	Peer   protocols.Member `json:"peer"`
	// PacketSize is the bytes of data in each packet, headers excluded.
	PacketSize int `json:"packet_size"`
	// Size is the bytes of data to send, or 0 for as many as time allows.
	Size int64 `json:"size,omitempty"`
	// The sender is on from Start to Stop, and the receiver is done at
	// Duration. The last two may be protocols.Never.
	Start    time.Duration `json:"start,omitempty"`
	Stop     time.Duration `json:"stop"`
	Duration time.Duration `json:"duration"`
	// Round trips before Warmup are left out.
	Warmup time.Duration `json:"warmup,omitempty"`
	Trace  bool          `json:"trace,omitempty"`
}

// Config is the Config of both roles of a flow.
type Config[Settings any] struct {
	Spec
	Settings Settings `json:"settings"`
}

// Roles describes the two ends of a protocol.
type Roles struct {
	Sender, Receiver protocols.Kind
	Transport        protocols.Transport
	// Header is the protocol's own bytes in a data packet over UDP.
	Header int
}

// CheckPacketSize says why the roles cannot send the packets of flow, if so.
func (r Roles) CheckPacketSize(flow protocols.Flow) error {
	if r.Transport == protocols.UDP && flow.PacketSize < 1 {
		return fmt.Errorf("packet_size is %d, but must be at least 1", flow.PacketSize)
	}
	if most := protocols.MTU - protocols.DatagramOverhead - r.Header; r.Transport == protocols.UDP && flow.PacketSize > most {
		return fmt.Errorf("packet_size is %d, but a %s packet holds at most %d bytes within an MTU of %d",
			flow.PacketSize, flow.Protocol, most, protocols.MTU)
	}
	return nil
}

// PlanEach returns the PlanFlows of a [protocols.Family] whose flows share no
// roles. It calls planFlow for each flow, and stops at the first error.
func PlanEach(planFlow func(*protocols.Plan, protocols.FlowJob, protocols.Flow) error) func(*protocols.Plan, protocols.FlowJob) error {
	return func(plan *protocols.Plan, job protocols.FlowJob) error {
		for _, flow := range job.Flows {
			if err := planFlow(plan, job, flow); err != nil {
				return err
			}
		}
		return nil
	}
}

// Add adds the sender and the receiver of one of job's flows to plan, and
// returns their members. Both start with the trial, so that their meters agree.
func Add[Settings any](plan *protocols.Plan, job protocols.FlowJob, flow protocols.Flow, roles Roles, settings Settings) (sender, receiver protocols.Member, err error) {
	if len(flow.To) != 1 {
		return 0, 0, fmt.Errorf("a %s flow has one receiver, but to names %d hosts: list one flow for each receiver", flow.Protocol, len(flow.To))
	}
	if err := roles.CheckPacketSize(flow); err != nil {
		return 0, 0, err
	}
	lifecycle := protocols.Awaited
	if job.Duration == protocols.Never {
		lifecycle = protocols.Active
	}
	from := plan.Add(protocols.Role{Host: flow.From, Kind: roles.Sender, Duty: protocols.Active, Transport: roles.Transport})
	to := plan.Add(protocols.Role{Host: flow.To[0], Kind: roles.Receiver, Duty: lifecycle, Transport: roles.Transport})
	plan.Connect(flow.From, flow.To[0])
	sender = plan.Roles[from].First
	receiver = plan.Roles[to].First
	plan.Routes = append(plan.Routes, protocols.Route{Flow: flow.Number, Members: []protocols.Member{sender, receiver}})

	config := Config[Settings]{Settings: settings, Spec: Spec{
		Number: flow.Number, Peer: receiver, PacketSize: flow.PacketSize, Size: flow.Size,
		Start: flow.Start, Stop: min(flow.Stop, job.Duration), Duration: job.Duration, Warmup: job.Warmup, Trace: job.Trace,
	}}
	plan.Roles[from].Config = protocols.Encode(config)
	config.Peer = sender
	plan.Roles[to].Config = protocols.Encode(config)
	return sender, receiver, nil
}
