package tcp

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
	"github.com/ticplab/ticplab/setting"
)

// Stack says how the kernel's TCP is set up. Zero values leave its defaults.
// All but CC, and the SegmentSize of a flow, are for the simulator, and are
// refused when planning for kernels.
type Stack struct {
	// CC is the congestion control, by the kernel's name for it.
	CC            string        `json:"cc,omitempty"`
	InitialWindow int           `json:"initial_window,omitempty"`
	MinRTO        time.Duration `json:"min_rto,omitempty"`
	NoDelayedAck  bool          `json:"no_delayed_ack,omitempty"`
	SegmentSize   int           `json:"segment_size,omitempty"`
}

// The stack's keys have no defaults, since what holds without them is the
// host's choice. The congestion control in force is reported as the fact "cc".
var (
	ccSetting = setting.Setting{
		Name: "cc", Help: "the congestion control algorithm. The default is each host's own algorithm, and cubic in the simulator",
	}
	simulatorSettings = []setting.Setting{
		{
			Name: "initial_window", Help: "simulator only: the initial congestion window, in segments. The default is 10",
			Kind: setting.Count, Min: "1", Max: "10000",
		},
		{
			Name: "min_rto", Help: "simulator only: the minimum that the retransmission timeout adds to the smoothed RTT. The default is 200ms",
			Kind: setting.Duration, Min: "1ms", Max: "60s",
		},
		{Name: "delayed_ack", Help: "simulator only: whether the receiver may delay acknowledgements. The default is true", Kind: setting.Switch},
	}
	stackSettings = append([]setting.Setting{ccSetting}, simulatorSettings...)

	// A collection's packet_size is its unit of data, which TCP joins and splits.
	segmentSizeSetting = setting.Setting{
		Name: "segment_size", Help: "simulator only: the maximum bytes of data in a TCP segment, which packet_size does not set. The default is 1448",
		Kind: setting.Count, Min: "64", Max: "1448",
	}
	// A flow's is its segments' size. Linux takes none below 88 bytes.
	flowPacketSizeSetting = setting.Setting{
		Name: "packet_size", Help: "the bytes of data in each TCP segment. The default is as many as the path allows",
		Kind: setting.Count, Min: "88", Max: "1448",
	}
)

// readStack refuses what the testbed could not put in force.
func readStack(params setting.Params, simulated bool) (Stack, error) {
	delayedAck, given := params["delayed_ack"]
	stack := Stack{
		CC: params["cc"].Text(), InitialWindow: params["initial_window"].Int(), MinRTO: params["min_rto"].Duration(),
		NoDelayedAck: given && !delayedAck.Bool(), SegmentSize: params["segment_size"].Int(),
	}
	if simulated {
		_, err := stack.engine()
		return stack, err
	}
	for _, s := range append([]setting.Setting{segmentSizeSetting}, simulatorSettings...) {
		if _, given := params[s.Name]; given {
			return stack, fmt.Errorf("%s cannot be set on the kernel's TCP: remove it, or run with --on sim", s.Name)
		}
	}
	return stack, nil
}

// What Linux does unless told otherwise.
const (
	linuxCC            = "cubic"
	linuxSegment       = protocols.MTU - protocols.IPHeader - linuxHeader
	linuxInitialWindow = 10
	linuxSendBuffer    = 4 << 20 // the limit of tcp_wmem
)

// engine returns the configuration with which our engine stands in for the kernel.
func (s Stack) engine() (engine.Config, error) {
	config, ok := engine.Variant(s.cc(), cmp.Or(s.SegmentSize, linuxSegment))
	if !ok {
		return config, fmt.Errorf("cc is %q, but the simulator has only %s: choose one of them, or run with --on lab",
			s.CC, strings.Join(engine.Variants(), ", "))
	}
	if s.CC == "reno" {
		config.Recovery = engine.RACKRecovery // Linux's reno is only a congestion control
	}
	config.Timing = engine.LinuxTiming
	config.ECN = true // as in the lab; it has no effect where no link marks
	config.Window = linuxSendBuffer
	config.InitialWindow = cmp.Or(s.InitialWindow, linuxInitialWindow)
	config.MinRTO = cmp.Or(s.MinRTO, config.MinRTO)
	if !s.NoDelayedAck {
		config.Acking = engine.AckLinux
	}
	return config, nil
}

func (s Stack) cc() string { return cmp.Or(s.CC, linuxCC) }

func (s Stack) facts() map[string]string { return map[string]string{"cc": s.cc()} }
