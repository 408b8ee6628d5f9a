package program

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/setting"
)

// crossTrafficLength is the variable seconds of a flow that ends with a collection.
// It is the most that iperf3 takes.
const crossTrafficLength = 24 * time.Hour

// packetSizeSetting takes the place of the flows' usual key, whose default would
// be recorded although it has no effect.
var packetSizeSetting = setting.Setting{Name: "packet_size", Help: "not allowed, because this program chooses its own packet size", Kind: setting.Count}

// FlowConfig is what both ends know of a flow.
type FlowConfig struct {
	Number int              `json:"number"`
	Peer   protocols.Member `json:"peer"`
	// The end that does not listen runs from Start for Length. Duration is the
	// trial's, and protocols.Never for cross traffic.
	Start    time.Duration `json:"start,omitempty"`
	Length   time.Duration `json:"length"`
	Duration time.Duration `json:"duration"`
	// IncludesWarmup says that the program's figures cover time that others leave out.
	IncludesWarmup bool `json:"includes_warmup,omitempty"`
}

func (p Program) takesPacketSize() bool {
	return slices.ContainsFunc(p.Params, func(key setting.Setting) bool { return key.Name == packetSizeSetting.Name })
}

func (p Program) flowSettings() []setting.Setting {
	if p.takesPacketSize() {
		return p.Params
	}
	return append(slices.Clip(p.Params), packetSizeSetting)
}

func (p Program) planFlows(plan *protocols.Plan, job protocols.FlowJob) error {
	return flow.PlanEach(p.planFlow)(plan, job)
}

// schedule returns how long f runs, and how much of that is warm-up.
func schedule(job protocols.FlowJob, f protocols.Flow) (length, warmup time.Duration) {
	length = min(min(f.Stop, job.Duration)-f.Start, crossTrafficLength)
	if job.Duration == protocols.Never {
		return length, 0
	}
	return length, max(job.Warmup-f.Start, 0)
}

func (p Program) planFlow(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	if len(f.To) != 1 {
		return fmt.Errorf("a %s flow has one receiver, but to names %d hosts: list one flow for each receiver", p.Name, len(f.To))
	}
	if _, given := f.Params[packetSizeSetting.Name]; given && !p.takesPacketSize() {
		return errors.New(p.Name + " chooses its own packet size: remove packet_size, or add it to the program's params")
	}
	length, warmup := schedule(job, f)
	spec := FlowConfig{Number: f.Number, Start: f.Start, Length: length, Duration: job.Duration, IncludesWarmup: warmup > 0 && !p.OmitsWarmup}
	listener, dialer := Receiver, Sender
	if p.SenderListens {
		listener, dialer = Sender, Receiver
	}
	lifecycle := protocols.Awaited
	if job.Duration == protocols.Never {
		lifecycle = protocols.Active
	}
	hosts := map[protocols.Kind]string{Sender: f.From, Receiver: f.To[0]}
	roles := map[protocols.Kind]int{}
	roles[listener] = p.add(plan, hosts[listener], listener, protocols.Active)
	roles[dialer] = p.add(plan, hosts[dialer], dialer, lifecycle)
	sender, receiver := &plan.Roles[roles[Sender]], &plan.Roles[roles[Receiver]]
	plan.Connect(f.From, f.To[0])
	plan.Routes = append(plan.Routes, protocols.Route{Flow: f.Number, Members: []protocols.Member{sender.First, receiver.First}})
	for role, peer := range map[*protocols.Role]*protocols.Role{sender: receiver, receiver: sender} {
		spec.Peer = peer.First
		config := p.config(role.Kind, f.Params)
		config.Flow = &spec
		config.Listens = role.Kind == listener
		config.Env[SecondsVariable] = decimalSeconds(length)
		config.Env[WarmupVariable] = decimalSeconds(warmup)
		if job.Duration == protocols.Never { // it is stopped before it can print its figures
			config.Readings = slices.DeleteFunc(config.Readings, func(r Reading) bool { return !r.Fails })
		}
		role.Config = protocols.Encode(config)
		plan.Grace = max(plan.Grace, config.ListenTimeout+config.ExitTimeout)
	}
	return nil
}

func decimalSeconds(d time.Duration) string {
	return strconv.FormatFloat(float64(d)/float64(time.Second), 'f', -1, 64)
}
