package metric

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestHistogramAgreesWithSorting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		samples := rapid.SliceOfN(rapid.Int64Range(0, int64(24*time.Hour)), 1, 300).Draw(t, "samples")
		var halves [2]Histogram
		var sum float64
		for _, sample := range samples {
			halves[sample%2].Add(time.Duration(sample))
			sum += float64(sample)
		}
		var h Histogram
		for _, half := range halves {
			data, err := json.Marshal(half)
			var decoded Histogram
			if err != nil || json.Unmarshal(data, &decoded) != nil || !reflect.DeepEqual(decoded, half) {
				t.Fatalf("%s does not decode to itself: %v", data, err)
			}
			h.Merge(&decoded)
		}
		slices.Sort(samples)
		distribution := h.Distribution(time.Nanosecond)
		for i, percent := range Percentiles {
			want := float64(samples[max((int(percent)*len(samples)+99)/100, 1)-1])
			if got := h.Percentile(percent, time.Nanosecond); math.Abs(got-want) > 0.002*want {
				t.Errorf("percentile %v is %v, want %v", percent, got, want)
			}
			if math.Abs(distribution[i]-want) > 0.0025*want {
				t.Errorf("the distribution has %v at %v, want %v", distribution[i], percent, want)
			}
		}
		if want := sum / float64(len(samples)); math.Abs(h.Mean(time.Nanosecond)-want) > 1 || !slices.IsSorted(distribution) {
			t.Errorf("mean %v, want %v; distribution %v", h.Mean(time.Nanosecond), want, distribution)
		}
	})
}

func TestAnEmptyHistogramGivesNoFigure(t *testing.T) {
	var h Histogram
	var values Values
	values.Set(DelayMean, h.Mean(time.Millisecond))
	values.Set(DelayP50, h.Percentile(50, time.Millisecond))
	if values != nil || h.Distribution(time.Millisecond) != nil {
		t.Error(values, h.Distribution(time.Millisecond))
	}
}

func TestADistributionHasFourDigits(t *testing.T) {
	var h Histogram
	h.Add(20_844_800)
	if got := h.Distribution(time.Millisecond)[0]; got != 20.84 {
		t.Error(got)
	}
}

func TestAContradictoryHistogramIsRefused(t *testing.T) {
	for _, text := range []string{
		`{"first": 1000000000, "counts": [1]}`, `{"first": 1, "counts": [1], "min": 1, "max": 9}`,
		`{"first": 1, "counts": [-1], "min": 1, "max": 1}`, `{"first": 0, "counts": [1], "min": -1}`,
	} {
		if json.Unmarshal([]byte(text), new(Histogram)) == nil {
			t.Error("accepted", text)
		}
	}
}
