package metric

import (
	"math"
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	for want, m := range map[string]Metric{
		"lower-case letters":  {Name: "Delay", Better: Lower},
		"end in its unit":     {Name: "delay", Unit: Milliseconds, Better: Lower},
		"lower or higher":     {Name: "retries"},
		"unknown aggregation": {Name: "retries", Better: Lower, Aggregation: "mean"},
	} {
		if err := m.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", m, err, want)
		}
	}
	for _, m := range Standard(OfCollections | OfFlows) {
		if err := m.Check(); err != nil {
			t.Error(err)
		}
	}
}

func TestMergeAggregates(t *testing.T) {
	for want, m := range map[float64]Metric{
		5: {Name: "x", Better: Lower},
		1: {Name: "x", Better: Higher},
		9: {Name: "x", Better: Lower, Aggregation: Sum},
	} {
		var values Values
		for _, value := range []float64{3, math.NaN(), 5, 1, math.Inf(1)} {
			values.Merge(m, value)
		}
		if values["x"] != want {
			t.Errorf("%+v: got %v, want %v", m, values["x"], want)
		}
	}
}

func TestAddCounts(t *testing.T) {
	var values Values
	for range 8 {
		values.Add(Metric{Name: "x", Better: Lower}, 1)
	}
	if values["x"] != 8 {
		t.Errorf("got %v", values["x"])
	}
}

func TestDefaultLabel(t *testing.T) {
	if got := (Metric{Name: "delay_p95_ms", Unit: Milliseconds}).String(); got != "delay p95" {
		t.Errorf("got %q", got)
	}
}
