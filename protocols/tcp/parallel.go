package tcp

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

// RequestHeader is the bytes of a request before its RequestSize bytes of data.
const RequestHeader = 20

// CollectorConfig is the Config of a [Collector].
type CollectorConfig struct {
	Session int `json:"session,omitempty"`
	// Sources are in the order in which they are dialled.
	Sources []protocols.Member `json:"sources"`
	// Connections is the most that are open at once. The next is dialled at
	// the last byte of one, without waiting for its close.
	Connections int            `json:"connections"`
	Data        protocols.Data `json:"data"`
	RequestSize int            `json:"request_size,omitempty"`
	Start       time.Duration  `json:"start,omitempty"`
	// Limit is counted from Start. 0 is none.
	Limit time.Duration `json:"limit,omitempty"`
	// GiveUp is how long a source may bring no new byte, counted from its dial
	// or its last one, before it is named missing. It allows for Data.Interval.
	GiveUp time.Duration `json:"give_up"`
	Trace  bool          `json:"trace,omitempty"`
	Stack  Stack         `json:"stack"`
	// Preconnect opens every connection, and sends a RequestHeader on it, before the
	// session. Connections then limits the sources that are asked at once, and GiveUp
	// counts from a source's request. The session starts when all headers are
	// acknowledged, but not before Start or after LatestStart. Limit counts from there.
	Preconnect bool `json:"preconnect,omitempty"`
}

// SourceConfig is the Config of a [Source].
type SourceConfig struct {
	Collector   protocols.Member `json:"collector"`
	Data        protocols.Data   `json:"data"`
	RequestSize int              `json:"request_size,omitempty"`
	Stack       Stack            `json:"stack"`
	// Preconnect says that a RequestHeader of its own comes ahead of the request.
	Preconnect bool `json:"preconnect,omitempty"`
}

var parallel = protocols.CollectionProtocol{
	Name:     "tcp",
	Testbeds: protocols.OnAllTestbeds,
	Display:  protocols.Display{Label: "parallel TCP", Baseline: true, Order: 1},
	Settings: slices.Concat(protocols.OrderSettings(protocols.OrderRandom), []setting.Setting{
		{
			Name: "connections", Help: "the maximum number of connections in use at once. Sweep it, and compare with the best value",
			Kind: setting.Count, Default: "50", Min: "1",
			Display: setting.Display{Label: "number of connections", Order: 4, Meaning: setting.UpToSources},
		},
		{
			Name: "give_up", Help: "how long a source may deliver no new data, beyond the experiment's interval, before it counts as missing",
			Kind: setting.Duration, Default: "120s", Min: "1ms",
		},
		{
			Name: "preconnect", Help: "whether the collector opens all connections before the timed session. The default is false", Kind: setting.Switch,
			Display: setting.Display{Variant: "preconnected"},
		},
	}, stackSettings, []setting.Setting{segmentSizeSetting}),
	Plan: planParallel,
}

func planParallel(plan *protocols.Plan, job protocols.CollectionJob, params setting.Params) ([]protocols.Member, error) {
	stack, err := readStack(params, job.Simulated)
	if err != nil {
		return nil, err
	}
	preconnect := params["preconnect"].Bool()
	collector := plan.Add(protocols.Role{Host: job.Collector, Kind: Collector, Duty: protocols.Awaited, Transport: protocols.KernelTCP})
	members := job.AddSources(plan, protocols.Role{
		Kind: Source, Transport: protocols.KernelTCP,
		Config: protocols.Encode(SourceConfig{
			Collector: plan.Roles[collector].First, Data: job.Data, RequestSize: job.RequestSize, Stack: stack, Preconnect: preconnect,
		}),
	})
	order := make([]protocols.Member, 0, len(members))
	for _, cluster := range job.Map.Clusters(job.Collector, job.Sources, params) {
		for _, i := range cluster {
			order = append(order, members[i])
		}
	}
	config := CollectorConfig{
		Session: job.Session, Sources: order, Connections: params["connections"].Int(),
		Data: job.Data, RequestSize: job.RequestSize, Start: job.Start, Limit: job.Limit,
		GiveUp: params["give_up"].Duration() + job.Data.Interval, Trace: job.Trace, Stack: stack, Preconnect: preconnect,
	}
	plan.Roles[collector].Config = protocols.Encode(config)
	plan.MaxPostponement = max(plan.MaxPostponement, config.LatestStart()-job.Start)
	return members, nil
}
