package tcp

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/internal/engine"
	"github.com/ticplab/ticplab/setting"
)

// kernelFlow names the flow protocol that the kernel carries.
const kernelFlow = "tcp"

// The roles of our own engine's flows, over UDP.
const (
	engineSender   protocols.Kind = "tcp-engine-sender"
	engineReceiver protocols.Kind = "tcp-engine-receiver"
)

// EngineSettings returns the keys of a protocol that embeds our engine.
func EngineSettings() []setting.Setting {
	return []setting.Setting{
		{Name: "initial_window", Help: "the first flight, in packets", Kind: setting.Count, Default: "2", Min: "1", Max: "10000"},
		{Name: "min_rto", Help: "the least retransmission timeout", Kind: setting.Duration, Default: "200ms", Min: "1ms", Max: "60s"},
		{Name: "delayed_ack", Help: "whether only every second packet is acknowledged at once", Kind: setting.Switch, Default: "false"},
	}
}

// Tuning holds the values of [EngineSettings].
type Tuning struct {
	Variant       string        `json:"variant"`
	InitialWindow int           `json:"initial_window"`
	MinRTO        time.Duration `json:"min_rto"`
	DelayedAck    bool          `json:"delayed_ack,omitempty"`
}

// ReadTuning returns the variant of that name, as params set it up.
func ReadTuning(variant string, params setting.Params) Tuning {
	return Tuning{
		Variant: variant, InitialWindow: params["initial_window"].Int(),
		MinRTO: params["min_rto"].Duration(), DelayedAck: params["delayed_ack"].Bool(),
	}
}

// Engine returns the engine's settings for segments of the given size.
func (t Tuning) Engine(segmentSize int) (engine.Config, error) {
	config, ok := engine.Variant(t.Variant, segmentSize)
	if !ok {
		return config, fmt.Errorf("there is no TCP called %q", t.Variant)
	}
	config.InitialWindow, config.MinRTO = t.InitialWindow, t.MinRTO
	if t.DelayedAck {
		config.Acking = engine.AckDelayed
	}
	return config, nil
}

func flowProtocols() []protocols.FlowProtocol {
	flows := []protocols.FlowProtocol{{Name: kernelFlow, Settings: append([]setting.Setting{flowPacketSizeSetting}, stackSettings...)}}
	for _, name := range engine.Variants() {
		flows = append(flows, protocols.FlowProtocol{Name: name, Settings: EngineSettings()})
	}
	return flows
}

func planFlows(plan *protocols.Plan, job protocols.FlowJob) error {
	for _, f := range job.Flows {
		if err := planFlow(plan, job, f); err != nil {
			return err
		}
	}
	return nil
}

func planFlow(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	if f.Protocol != kernelFlow {
		roles := flow.Roles{Sender: engineSender, Receiver: engineReceiver, Header: engine.MaxDataHeader}
		_, _, err := flow.Add(plan, job, f, roles, ReadTuning(f.Protocol, f.Params))
		return err
	}
	stack, err := readStack(f.Params, job.Simulated)
	if err != nil {
		return err
	}
	stack.SegmentSize = f.Params[flowPacketSizeSetting.Name].Int()
	_, _, err = flow.Add(plan, job, f, flow.Roles{Sender: Sender, Receiver: Receiver, Transport: protocols.KernelTCP}, stack)
	return err
}

type bulkMaker func(*flow.End, engine.Config, protocols.Transport) *bulk

func (build bulkMaker) overUDP(end *flow.End, tuning Tuning, _ uint64) (flow.Engine, error) {
	config, err := tuning.Engine(end.PacketSize)
	return build(end, config, protocols.UDP), err
}

func (build bulkMaker) standIn(end *flow.End, stack Stack, _ uint64) (flow.Engine, error) {
	config, err := stack.engine()
	end.Facts = stack.facts()
	return build(end, config, protocols.KernelTCP), err
}
