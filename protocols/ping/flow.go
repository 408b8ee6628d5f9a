package ping

import (
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/setting"
)

var flowRoles = flow.Roles{Sender: "ping-sender", Receiver: "ping-receiver"}

// A probe of a flow begins with the time at which it was sent, and comes back unchanged.
const stampSize = 8

var flowProtocol = protocols.FlowProtocol{
	Name: "ping", Testbeds: protocols.OnAllTestbeds, Probe: true,
	Settings: []setting.Setting{
		{Name: "interval", Help: "the mean time between probes", Kind: setting.Duration, Default: "20ms", Min: "1ms", Max: "1h"},
		{
			Name: "packet_size", Help: "the bytes of data in each probe and in each answer, without headers",
			Kind: setting.Count, Default: "8", Min: "8",
			Display: setting.Display{Meaning: setting.ByteCount},
		},
	},
}

type flowSettings struct {
	Interval time.Duration `json:"interval"`
}

func planFlow(plan *protocols.Plan, job protocols.FlowJob, f protocols.Flow) error {
	_, _, err := flow.Add(plan, job, f, flowRoles, flowSettings{f.Params["interval"].Duration()})
	return err
}

// prober sends one probe at a random moment of each interval. Evenly spaced
// probes could keep meeting the same phase of other periodic traffic.
type prober struct {
	end      *flow.End
	interval time.Duration
	random   *rand.Rand
	// next lies in the interval that begins at slot.
	slot, next time.Duration
	body       [stampSize]byte
}

func newProber(end *flow.End, s flowSettings, parent uint64) (flow.Engine, error) {
	end.Counters = map[string]int64{"ping_probes": 0, "ping_answers": 0}
	p := &prober{end: end, interval: s.Interval, random: seed.Rand(parent, "probes")}
	p.schedule(end.Start)
	return p, nil
}

func (p *prober) schedule(slot time.Duration) {
	p.slot = slot
	p.next = slot + time.Duration(p.random.Int64N(int64(p.interval)))
}

func (p *prober) Wake(now time.Duration, out protocols.Sender) {
	if now < p.next {
		return
	}
	binary.BigEndian.PutUint64(p.body[:], uint64(now))
	p.end.Send(out, p.body[:], p.end.PacketSize-stampSize)
	p.end.Counters["ping_probes"]++
	// A host that was held up does not catch up in a burst.
	p.schedule(max(p.slot+p.interval, now+1))
}

func (p *prober) NextWake() time.Duration { return p.next }

// Receive takes an answer. The driver has already dropped any copies.
func (p *prober) Receive(now time.Duration, packet protocols.Packet, _ protocols.Sender) {
	if len(packet.Body) < stampSize {
		return
	}
	sent := time.Duration(binary.BigEndian.Uint64(packet.Body))
	if sent < 0 || sent > now {
		return
	}
	p.end.Counters["ping_answers"]++
	p.end.SampleRoundTrip(now, now-sent)
	p.end.TraceLatestRoundTrip(now, now-sent)
}

type responder struct {
	protocols.Reactive
	end *flow.End
}

func newResponder(end *flow.End, _ flowSettings, _ uint64) (flow.Engine, error) {
	end.Trace = false // there is no throughput to trace
	return responder{end: end}, nil
}

func (r responder) Receive(_ time.Duration, packet protocols.Packet, out protocols.Sender) {
	r.end.Send(out, packet.Body, packet.Padding)
}
