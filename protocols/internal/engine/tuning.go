package engine

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/setting"
)

// Settings returns the keys of a protocol that embeds the engine.
func Settings() []setting.Setting {
	return []setting.Setting{
		{Name: "initial_window", Help: "the initial congestion window, in packets", Kind: setting.Count, Default: "2", Min: "1", Max: "10000"},
		{
			Name: "max_window", Help: "the receive window, in packets. The default is 64 MiB, whereas ns-2's default is 20 packets",
			Kind: setting.Count, Min: "1", Max: "1000000",
		},
		{
			Name: "min_rto", Help: "the minimum retransmission timeout of RFC 6298, which is computed with a clock granularity of 10 ms",
			Kind: setting.Duration, Default: "200ms", Min: "1ms", Max: "60s",
		},
		{
			Name: "delayed_ack", Help: "whether the receiver acknowledges only every second packet, or after 40 ms",
			Kind: setting.Switch, Default: "false",
		},
	}
}

// Tuning holds the values of [Settings].
type Tuning struct {
	Variant       string        `json:"variant"`
	InitialWindow int           `json:"initial_window"`
	MaxWindow     int           `json:"max_window,omitempty"`
	MinRTO        time.Duration `json:"min_rto"`
	DelayedAck    bool          `json:"delayed_ack,omitempty"`
	// ECN is not among the Settings, since only a [Conn] has it.
	ECN bool `json:"ecn,omitempty"`
}

// ReadTuning returns the variant of that name, as params set it up.
func ReadTuning(variant string, params setting.Params) Tuning {
	return Tuning{
		Variant: variant, InitialWindow: params["initial_window"].Int(), MaxWindow: params["max_window"].Int(),
		MinRTO: params["min_rto"].Duration(), DelayedAck: params["delayed_ack"].Bool(),
	}
}

// Config returns the engine's configuration for segments of the given size.
func (t Tuning) Config(segmentSize int) (Config, error) {
	config, ok := Variant(t.Variant, segmentSize)
	if !ok {
		return config, fmt.Errorf("unknown TCP variant %q", t.Variant)
	}
	config.InitialWindow = t.InitialWindow
	config.MinRTO = t.MinRTO
	config.ECN = t.ECN
	if t.MaxWindow > 0 {
		config.Window = int64(t.MaxWindow) * int64(segmentSize)
	}
	if t.DelayedAck {
		config.Acking = AckDelayed
	}
	return config, nil
}
