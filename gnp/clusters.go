package gnp

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ticplab/ticplab/fault"
)

// Clusters divides sources into squares of the given side, the first of them
// centred on the collector (Sbai and Barakat, section 3.3). In more dimensions
// than two they are cubes; heights are ignored.
//
// The squares come in the order of their centres' distance from the collector,
// and anticlockwise where that is equal. Within one, sources keep their order.
// Sources without coordinates form a last cluster.
func (m *Map) Clusters(collector string, sources []string, side time.Duration) ([][]string, error) {
	if side <= 0 {
		return nil, fault.Input(fmt.Sprintf("the cluster size must be more than zero, not %v", side))
	}
	centre, err := m.findCollector(collector)
	if err != nil {
		return nil, err
	}
	return m.group(sources, func(host *Host, offset []float64) []float64 {
		for k, x := range host.Coords {
			offset = append(offset, math.Round((x-centre.Coords[k])/milliseconds(side)))
		}
		return offset
	})
}

// binLevels is the length of the scale on which Bins puts a round trip: the
// example of Barakat, Malli and Nonaka, section III.1.
const binLevels = 10

// binLandmarks is how many round trips name a bin, as in that example. With
// many more, hardly two hosts would agree on all of them.
const binLandmarks = 3

// minBinSize is the mean number of sources below which bins are no neighbourhoods.
const minBinSize = 3

// Bins divides sources by their measured round trips to three landmarks, each
// put on a linear scale of binLevels steps that ends at their 99th percentile.
// The scale has fewer steps where these would leave many bins nearly empty.
// A bin holds the sources that have the same levels. Bins come in the order of
// their distance from the collector's; the rest is as for Clusters.
func (m *Map) Bins(collector string, sources []string) ([][]string, error) {
	centre, err := m.findCollector(collector)
	if err != nil {
		return nil, err
	}
	if len(centre.RTTs) == 0 {
		return nil, fault.Input("landmark bins need each host's measured RTTs, which these coordinates do not include").
			WithHint("compute the coordinates again with ticplab gnp")
	}
	landmarks := m.outerLandmarks()
	share := m.binScale(landmarks)
	for levels := float64(binLevels); ; levels-- {
		level := func(host *Host, k int) float64 { return min(math.Floor(share(host, k)*levels), levels-1) }
		bins, err := m.group(sources, func(host *Host, offset []float64) []float64 {
			for _, k := range landmarks {
				offset = append(offset, level(host, k)-level(centre, k))
			}
			return offset
		})
		if len(bins) <= max(binLevels, len(sources)/minBinSize) { // two levels always do
			return bins, err
		}
	}
}

// outerLandmarks returns the indexes of binLandmarks that lie far apart: one
// end of the longest round trip, then each time the farthest from those chosen.
func (m *Map) outerLandmarks() []int {
	apart := func(a, b int) float64 {
		if i, ok := m.Index(m.Landmarks[a]); ok && len(m.Hosts[i].RTTs) > b {
			return max(m.Hosts[i].RTTs[b], 0)
		}
		return 0
	}
	scores := make([]float64, len(m.Landmarks))
	for a := range scores {
		for b := range scores {
			scores[a] = max(scores[a], apart(a, b))
		}
	}
	var chosen []int
	for range min(binLandmarks, len(scores)) {
		best := slices.Index(scores, slices.Max(scores))
		for a := range scores {
			scores[a] = min(scores[a], apart(a, best))
		}
		chosen = append(chosen, best)
		scores[best] = -1
	}
	return chosen
}

// binScale returns a host's round trip to landmark k, as a share of the scale.
func (m *Map) binScale(landmarks []int) func(host *Host, k int) float64 {
	nearest := slices.Repeat([]float64{unmeasured}, len(m.Landmarks))
	some := []float64{resolution}
	for i, host := range m.Hosts {
		for k, rtt := range host.RTTs {
			if rtt >= 0 && host.Name != m.Landmarks[k] && slices.Contains(landmarks, k) {
				nearest[k] = least(nearest[k], rtt)
				if i%(len(m.Hosts)/rttSampleHosts+1) == 0 {
					some = append(some, rtt)
				}
			}
		}
	}
	slices.Sort(some)
	end := max(some[len(some)-1-len(some)/100], resolution)
	return func(host *Host, k int) float64 {
		rtt := host.RTTs[k]
		if host.Name == m.Landmarks[k] {
			rtt = max(nearest[k], 0) // or a landmark would be a bin of its own
		} else if rtt < 0 {
			predicted, _ := m.RoundTrip(host.Name, m.Landmarks[k])
			rtt = milliseconds(predicted)
		}
		return rtt / end
	}
}

func (m *Map) findCollector(name string) (*Host, error) {
	host, err := m.find(name)
	if err == nil && !host.HasCoords() {
		err = fault.New(fault.Failed, fmt.Errorf("the collector %s has no coordinates", name)).
			WithHint("check that it can exchange UDP packets with the landmarks")
	}
	return host, err
}

// group collects the sources that have the same offset from the collector.
// locate appends the offset of a host with coordinates to its second argument.
func (m *Map) group(sources []string, locate func(*Host, []float64) []float64) ([][]string, error) {
	type cell struct {
		offset        []float64
		radius, angle float64
		members       []string
	}
	var (
		cells         []*cell
		byOffset      = map[string]*cell{}
		withoutCoords []string
		offset        []float64
		key           []byte
	)
	for _, name := range sources {
		host, err := m.find(name)
		if err != nil {
			return nil, err
		}
		if !host.HasCoords() {
			withoutCoords = append(withoutCoords, name)
			continue
		}
		offset = locate(host, offset[:0])
		key = key[:0]
		for k, x := range offset {
			if x == 0 {
				offset[k] = 0 // not -0
			}
			key = binary.AppendUvarint(key, math.Float64bits(offset[k]))
		}
		c := byOffset[string(key)]
		if c == nil {
			c = &cell{offset: slices.Clone(offset), radius: distance(offset, make([]float64, len(offset)))}
			if len(offset) > 1 {
				c.angle = math.Mod(math.Atan2(offset[1], offset[0])+2*math.Pi, 2*math.Pi)
			}
			cells = append(cells, c)
			byOffset[string(key)] = c
		}
		c.members = append(c.members, name)
	}
	slices.SortFunc(cells, func(a, b *cell) int {
		return cmp.Or(cmp.Compare(a.radius, b.radius), cmp.Compare(a.angle, b.angle), slices.Compare(a.offset, b.offset))
	})
	groups := make([][]string, len(cells), len(cells)+1)
	for i, c := range cells {
		groups[i] = c.members
	}
	if len(withoutCoords) > 0 {
		groups = append(groups, withoutCoords)
	}
	return groups, nil
}
