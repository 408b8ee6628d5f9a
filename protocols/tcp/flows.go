package tcp

import (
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

// ecnSetting has no default, so that it is in a trial's params only if the suite gives it.
var ecnSetting = setting.Setting{
	Name: "ecn", Help: "whether links may mark the flow's packets with ECN instead of dropping them. The default is false", Kind: setting.Switch,
}

func flowProtocols() []protocols.FlowProtocol {
	flows := []protocols.FlowProtocol{{
		Name: kernelFlow, Testbeds: protocols.OnAllTestbeds, Display: protocols.Display{Baseline: true, Order: 1},
		Settings: append([]setting.Setting{flowPacketSizeSetting, flow.SizeSetting}, stackSettings...),
	}}
	for _, name := range engine.Variants() {
		flows = append(flows, protocols.FlowProtocol{Name: name, Testbeds: protocols.OnAllTestbeds, Settings: append(engine.Settings(), flow.SizeSetting, ecnSetting)})
	}
	return flows
}

var planFlows = flow.PlanEach(planFlow)

func planFlow(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	if f.Protocol != kernelFlow {
		roles := flow.Roles{Sender: engineSender, Receiver: engineReceiver, Header: engine.MaxDataHeader}
		tuning := engine.ReadTuning(f.Protocol, f.Params)
		tuning.ECN = f.Params[ecnSetting.Name].Bool()
		_, _, err := flow.Add(plan, job, f, roles, tuning)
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

func (build bulkMaker) overUDP(end *flow.End, tuning engine.Tuning, seed uint64) (flow.Engine, error) {
	config, err := tuning.Config(end.PacketSize)
	config.Seed = seed
	return build(end, config, protocols.UDP), err
}

func (build bulkMaker) standIn(end *flow.End, stack Stack, seed uint64) (flow.Engine, error) {
	config, err := stack.engine()
	config.Seed = seed
	end.Facts = stack.facts()
	return build(end, config, protocols.KernelTCP), err
}
