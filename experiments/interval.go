package experiments

import (
	"container/heap"
	"math"
	"sort"

	"github.com/aclements/go-moremath/stats"
)

// confidence is that of the intervals in a report.
const confidence = 0.95

// medianInterval follows the confidence interval of a growing sample's median.
// It decides as [results.Tight] does, but in logarithmic time for each value.
type medianInterval struct {
	n                 int
	low, middle, high orderStatistic
}

func (m *medianInterval) add(values []float64) {
	for _, value := range values {
		m.n++
		m.low.add(value)
		m.middle.add(value)
		m.high.add(value)
	}
}

// tight reports whether there is an interval, and both its ends lie within that
// fraction of the median.
func (m *medianInterval) tight(within float64) bool {
	if m.n == 0 {
		return false
	}
	ranks := stats.QuantileCI(m.n, 0.5, confidence)
	if ranks.LoOrder < 1 || ranks.HiOrder > m.n {
		return false
	}
	median := m.middle.at((m.n+1)/2)/2 + m.middle.at(m.n/2+1)/2
	return max(m.high.at(ranks.HiOrder)-median, median-m.low.at(ranks.LoOrder)) <= within*math.Abs(median)
}

// orderStatistic finds the value of a rank that moves little from call to call.
type orderStatistic struct {
	// lower holds the values up to that rank, negated so that its top is their largest.
	lower, upper minHeap
}

func (o *orderStatistic) add(value float64) {
	if o.lower.Len() > 0 && value < -o.lower.top() {
		heap.Push(&o.lower, -value)
	} else {
		heap.Push(&o.upper, value)
	}
}

// at returns the value of a rank, which counts from 1.
func (o *orderStatistic) at(rank int) float64 {
	for o.lower.Len() < rank {
		heap.Push(&o.lower, -heap.Pop(&o.upper).(float64))
	}
	for o.lower.Len() > rank {
		heap.Push(&o.upper, -heap.Pop(&o.lower).(float64))
	}
	return -o.lower.top()
}

type minHeap struct{ sort.Float64Slice }

func (h *minHeap) top() float64 { return h.Float64Slice[0] }

func (h *minHeap) Push(value any) { h.Float64Slice = append(h.Float64Slice, value.(float64)) }

func (h *minHeap) Pop() any {
	last := h.Float64Slice[h.Len()-1]
	h.Float64Slice = h.Float64Slice[:h.Len()-1]
	return last
}
