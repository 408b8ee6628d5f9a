// Package gnp gives hosts coordinates whose distances predict their round-trip
// times (Global Network Positioning; Ng and Zhang, 2002), and uses them to
// cluster hosts and to choose proxies.
//
// [Survey] measures and fits; [Matrix.Survey] does the same from a file. The
// [Map] that they return is the same for a seed, whatever the number of cores.
// All plain numbers in this package are milliseconds.
//
// This package is meant for use by other modules.
package gnp

import (
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/ticplab/ticplab/fault"
)

// Map holds the coordinates of a set of hosts. Its JSON form is what ReadMap
// reads. Its methods may be called concurrently; do not change Hosts after the
// first of them.
type Map struct {
	Model     Model    `json:"model,omitempty"`
	Landmarks []string `json:"landmarks"`
	// Hosts are in the order given, those without coordinates included.
	Hosts []Host `json:"hosts"`
	// Accuracy is nil where there was no pair to score.
	Accuracy *Accuracy `json:"error,omitempty"`
	Warnings []string  `json:"warnings"`

	indexOnce sync.Once
	index     map[string]int
}

// Host is one host's position on a Map.
type Host struct {
	Name string `json:"name"`
	// Coords is nil for a host that measured nothing.
	Coords []float64 `json:"coords"`
	// Height is the delay that the host adds to each of its round trips.
	Height float64 `json:"height"`
	// RTTs are the measured round trips to the Map's landmarks, -1 where lost.
	RTTs []float64 `json:"rtts_ms,omitempty"`
}

// HasCoords reports whether the host has coordinates.
func (h *Host) HasCoords() bool { return len(h.Coords) > 0 }

// Index returns the position in Hosts of the host called name.
func (m *Map) Index(name string) (int, bool) {
	m.indexOnce.Do(func() {
		m.index = make(map[string]int, len(m.Hosts))
		for i := range m.Hosts {
			m.index[m.Hosts[i].Name] = i
		}
	})
	i, ok := m.index[name]
	return i, ok
}

// RoundTrip predicts the round trip between two hosts. It reports false if
// either is unknown or has no coordinates.
func (m *Map) RoundTrip(a, b string) (time.Duration, bool) {
	i, knowA := m.Index(a)
	j, knowB := m.Index(b)
	if !knowA || !knowB {
		return 0, false
	}
	return m.RoundTripAt(i, j)
}

// RoundTripAt is RoundTrip for two positions in Hosts.
func (m *Map) RoundTripAt(i, j int) (time.Duration, bool) {
	if !m.Hosts[i].HasCoords() || !m.Hosts[j].HasCoords() {
		return 0, false
	}
	return duration(m.predict(i, j)), true
}

// WithoutCoords names the hosts that have no coordinates.
func (m *Map) WithoutCoords() []string {
	var names []string
	for i := range m.Hosts {
		if !m.Hosts[i].HasCoords() {
			names = append(names, m.Hosts[i].Name)
		}
	}
	return names
}

func (m *Map) predict(i, j int) float64 {
	if i == j {
		return 0
	}
	a, b := &m.Hosts[i], &m.Hosts[j]
	return distance(a.Coords, b.Coords) + a.Height + b.Height
}

func (m *Map) find(name string) (*Host, error) {
	i, ok := m.Index(name)
	if !ok {
		return nil, fault.Input(fmt.Sprintf("host %q is not in the coordinates", name)).
			WithHint("compute coordinates for these hosts")
	}
	return &m.Hosts[i], nil
}

func (m *Map) warnf(format string, args ...any) {
	m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...))
}

func distance(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for k, x := range a {
		sum += (x - b[k]) * (x - b[k])
	}
	return math.Sqrt(sum)
}

// unmeasured stands for a round trip of which no probe came back.
const unmeasured = -1

func milliseconds(d time.Duration) float64 {
	if d < 0 {
		return unmeasured
	}
	return float64(d) / float64(time.Millisecond)
}

func duration(ms float64) time.Duration {
	return time.Duration(math.Round(ms * float64(time.Millisecond)))
}

// least returns the smaller of two round trips, of those that were measured.
func least(a, b float64) float64 {
	if a < 0 || b < 0 {
		return max(a, b)
	}
	return min(a, b)
}
