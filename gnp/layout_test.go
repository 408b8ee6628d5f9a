package gnp

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// A layout is a network whose true round trips are known.
type layout struct {
	names []string
	truth func(i, j int) float64
	// seen is what a probe returns, if not the truth.
	seen func(i, j int) float64

	calls  int
	probed map[[2]int]bool
}

func newLayout(n int, truth func(i, j int) float64) *layout {
	l := &layout{truth: truth, seen: truth, probed: map[[2]int]bool{}}
	for i := range n {
		l.names = append(l.names, fmt.Sprint("h", i))
	}
	return l
}

// plane scatters hosts over 200 by 200 ms, with heights up to maxHeight.
func plane(n int, maxHeight float64) *layout {
	random := rand.New(rand.NewPCG(uint64(n), 7))
	at := make([][3]float64, n)
	for i := range at {
		at[i] = [3]float64{200 * random.Float64(), 200 * random.Float64(), maxHeight * random.Float64()}
	}
	return newLayout(n, func(i, j int) float64 {
		return math.Hypot(at[i][0]-at[j][0], at[i][1]-at[j][1]) + at[i][2] + at[j][2]
	})
}

// chance is a random number that belongs to a pair.
func chance(i, j int) float64 {
	return rand.New(rand.NewPCG(uint64(min(i, j)), uint64(max(i, j)))).Float64()
}

// lose makes the probes of some pairs fail.
func (l *layout) lose(lost func(i, j int) bool) *layout {
	l.seen = func(i, j int) float64 {
		if lost(i, j) {
			return unmeasured
		}
		return l.truth(i, j)
	}
	return l
}

func (l *layout) measure(_ context.Context, from, to []string) ([][]time.Duration, error) {
	l.calls++
	rtts := make([][]time.Duration, len(from))
	for a := range from {
		for b := range to {
			i, j := slices.Index(l.names, from[a]), slices.Index(l.names, to[b])
			l.probed[[2]int{i, j}] = true
			rtts[a] = append(rtts[a], duration(l.seen(i, j)))
		}
	}
	return rtts, nil
}

func (l *layout) survey(t *testing.T, options Options) *Map {
	t.Helper()
	m, err := Survey(t.Context(), l.names, l.measure, options)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// errorAt returns a percentile of the error against the truth, over all pairs
// of hosts with coordinates.
func (l *layout) errorAt(m *Map, percentile int) float64 {
	var errs []float64
	for i := range l.names {
		for j := range i {
			if rtt, ok := m.RoundTrip(l.names[i], l.names[j]); ok {
				predicted, truth := milliseconds(rtt), l.truth(i, j)
				errs = append(errs, math.Abs(predicted-truth)/min(predicted, truth))
			}
		}
	}
	slices.Sort(errs)
	return errs[(len(errs)-1)*percentile/100]
}

func (l *layout) matrix(t *testing.T) *Matrix {
	t.Helper()
	var csv strings.Builder
	for i, name := range l.names {
		csv.WriteString(name)
		for j := range l.names {
			fmt.Fprintf(&csv, ",%.6f", l.seen(i, j))
		}
		csv.WriteString("\n")
	}
	return mustRead(t, csv.String())
}

func mustRead(t *testing.T, content string) *Matrix {
	t.Helper()
	m, err := ReadMatrix(strings.NewReader(content), "m.csv", 0)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// wantWarnings wants one warning for each of parts, and no others.
func wantWarnings(t *testing.T, warnings []string, parts ...string) {
	t.Helper()
	if !slices.EqualFunc(warnings, parts, strings.Contains) {
		t.Errorf("warnings = %q, want %q", warnings, parts)
	}
}

func eachModel(t *testing.T, test func(t *testing.T, options Options)) {
	for _, model := range []Model{Paper, Robust} {
		t.Run(string(model), func(t *testing.T) { test(t, Options{Model: model, Seed: 1}) })
	}
}
