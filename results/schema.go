package results

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/setting"
)

// Schema is what a report must know about one experiment. The manifest stores
// it, so that this package knows no protocol or suite key by name.
type Schema struct {
	Kind ExperimentKind `json:"kind"`
	// RankBy names the metric that chooses winners and optima. The default is
	// the duration of a collection, or the goodput of flows.
	RankBy    string                    `json:"rank_by,omitempty"`
	Metrics   []metric.Metric           `json:"metrics,omitempty"`
	Protocols map[string]ProtocolSchema `json:"protocols,omitempty"`
	// Paired says that each repeat has a topology of its own, which all cells share.
	Paired bool `json:"paired,omitempty"`
	// UsesCoordinates says that some protocol plans its trials by the coordinates.
	UsesCoordinates bool `json:"uses_coordinates,omitempty"`
	// Collector is set where the folder's coordinates describe the experiment's only network.
	Collector string `json:"collector,omitempty"`
	// Settings describes the keys that are no protocol's own.
	Settings map[string]setting.Display `json:"settings,omitempty"`
}

// ExperimentKind says what an experiment measures.
type ExperimentKind string

// The kinds of experiment.
const (
	CollectionExperiment ExperimentKind = "collection"
	FlowExperiment       ExperimentKind = "flows"
)

// ProtocolSchema describes one protocol, as protocols.Display does.
type ProtocolSchema struct {
	Label    string                     `json:"label,omitempty"`
	Baseline bool                       `json:"baseline,omitempty"`
	Order    int                        `json:"order,omitempty"`
	Settings map[string]setting.Display `json:"settings,omitempty"`
}

// Values returns the ranking metric of each trial that succeeded.
func (s Schema) Values(trials []Trial) []float64 { return sampleOf(trials).values(s.rankBy().read) }

// Cost ranks the repeats of one cell: less is better. It is the median of the
// ranking metric, where a trial that did not succeed counts as infinitely bad.
func (s Schema) Cost(trials []Trial) float64 { return stats.Median(sampleOf(trials).costs(s.rankBy())) }

func (s Schema) kind() experimentKind {
	if s.Kind == CollectionExperiment {
		return collectionKind{}
	}
	return flowKind{}
}

func (s Schema) rankBy() measure {
	if i := slices.IndexFunc(s.Metrics, func(m metric.Metric) bool { return m.Name == s.RankBy }); i >= 0 {
		return measureOf(s.Metrics[i])
	}
	return s.kind().defaultMeasure()
}

// setting describes a key of params, such as "rs" or "flows.1.packet_size".
func (s Schema) setting(protocol, key string) setting.Display {
	display, own := s.Protocols[protocol].Settings[key]
	if !own {
		display, own = s.Settings[key]
	}
	if !own {
		display.Meaning = s.Settings[key[strings.LastIndexByte(key, '.')+1:]].Meaning
	}
	display.Label = cmp.Or(display.Label, key)
	return display
}
