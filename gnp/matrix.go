package gnp

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// Matrix is a table of round trips between named hosts. It may have gaps, and
// its two directions may differ.
type Matrix struct {
	// Names are in the file's order, and "1", "2", ... if it has none.
	Names []string
	// Warnings tell what was doubtful in the file.
	Warnings []string
	// Reading says in a line which column and which unit of the file were used.
	Reading string

	rows []matrixRow
}

// A matrixRow holds the cells from one host, in milliseconds.
type matrixRow struct {
	to    []int32 // ascending
	cells []float64
}

// cell returns the value from i to j, or unmeasured.
func (m *Matrix) cell(i, j int) float64 {
	row := &m.rows[i]
	if j < len(row.to) && int(row.to[j]) == j {
		return row.cells[j]
	}
	if k, ok := slices.BinarySearch(row.to, int32(j)); ok {
		return row.cells[k]
	}
	return unmeasured
}

// RoundTripAt returns the round trip from the ith host to the jth, or else
// the one from j to i. It reports false if both are gaps, as a 0 is. From a
// host to itself the round trip is 0, whatever the file says.
func (m *Matrix) RoundTripAt(i, j int) (time.Duration, bool) {
	if i == j {
		return 0, true
	}
	rtt := m.cell(i, j)
	if rtt <= 0 {
		rtt = m.cell(j, i)
	}
	return duration(max(rtt, 0)), rtt > 0
}

// Survey is [Survey] on the matrix: it fits from only the cells that it would
// have measured, and scores itself on the others between ordinary hosts.
func (m *Matrix) Survey(ctx context.Context, options Options) (*Map, error) {
	s, err := newSurvey(m.Names, nil, options)
	if err != nil {
		return nil, err
	}
	s.Warnings = append(s.Warnings, m.Warnings...)
	s.candidates = m.wellMeasured(s.candidates, s.options.Landmarks)
	s.measure = func(_ context.Context, from, to []string) ([][]time.Duration, error) {
		rtts := make([][]time.Duration, len(from))
		for i := range from {
			rtts[i] = slices.Repeat([]time.Duration{unmeasured}, len(to))
			a, _ := s.Index(from[i])
			for j := range to {
				b, _ := s.Index(to[j])
				if rtt, ok := m.RoundTripAt(a, b); ok {
					rtts[i][j] = rtt
				}
			}
		}
		return rtts, nil
	}
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	return s.finish(m.heldOutErrors(s)), nil
}

// wellMeasured keeps the hosts that can be landmarks: in a sparse matrix, such
// as a live survey saves, only a few have a round trip from all the others.
func (m *Matrix) wellMeasured(hosts []int, landmarks int) []int {
	partners := make([]int, len(m.rows))
	for i, row := range m.rows {
		for k, j := range row.to {
			if j := int(j); j != i && row.cells[k] > 0 && (i < j || m.cell(j, i) <= 0) {
				partners[i]++
				partners[j]++
			}
		}
	}
	ranked := slices.Sorted(slices.Values(partners))
	enough := max(ranked[max(len(ranked)-landmarks, 0)]*9/10, ranked[len(ranked)-1]/2)
	return slices.DeleteFunc(hosts, func(i int) bool { return partners[i] < enough })
}

// maxScored bounds the memory for scoring; past it, random rows stand for all.
const maxScored = 2_000_000

func (m *Matrix) heldOutErrors(s *survey) []float64 {
	hosts, ordinary := s.ordinary(), make([]bool, len(m.rows))
	for _, i := range hosts {
		ordinary[i] = true
	}
	var errs []float64
	for _, i := range hosts {
		if len(errs) > maxScored {
			break
		}
		for k, j := range m.rows[i].to {
			if rtt := m.rows[i].cells[k]; rtt > 0 && ordinary[j] && s.heldOut(i, int(j)) {
				errs = append(errs, s.relativeError(i, int(j), rtt))
			}
		}
	}
	return errs
}

// Proxies is [Map.Proxies] on all hosts, with the cell in a host's row and a
// proxy's column as their distance. Here 0 is a distance, not a gap. A gap is
// filled from the other direction; where that fails the pair is avoided.
func (m *Matrix) Proxies(ctx context.Context, p int, seed uint64) (*Delegation, error) {
	longest, zeros, known := 1.0, 0, int64(0)
	for i, row := range m.rows {
		for k, cell := range row.cells {
			if j := int(row.to[k]); j != i && cell >= 0 {
				longest = max(longest, cell)
				if cell == 0 {
					zeros++
				}
				if i < j || m.cell(j, i) < 0 {
					known++
				}
			}
		}
	}
	unknown := longest * float64(len(m.rows)+1) // dearer than any whole solution
	d, err := delegate(ctx, m.Names, p, seed, unknown, func(host, proxy int) float64 {
		if host == proxy {
			return 0
		}
		d := m.cell(host, proxy)
		if d < 0 {
			d = m.cell(proxy, host)
		}
		if d < 0 {
			return unknown
		}
		return d
	})
	if err != nil {
		return nil, err
	}
	d.Warnings = slices.Clone(m.Warnings)
	if zeros > 0 {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%d cells off the diagonal are 0, which is read as a distance of zero: if they are missing values, write them as NA", zeros))
	}
	if pairs := int64(len(m.rows)) * int64(len(m.rows)-1) / 2; known < pairs {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%d of %d pairs have no distance and were avoided; to predict the missing distances, run ticplab gnp and use --coords", pairs-known, pairs))
	}
	return d, nil
}

// Typical round trips, in milliseconds, outside which the unit is in doubt.
const (
	minLikely = 1
	maxLikely = 2000
)

// unitSampleRows is about how many rows give the median that checkUnit judges.
const unitSampleRows = 200

// checkUnit warns if the values suggest another unit. Short round trips are a
// LAN's if the user has said what the unit is.
func (m *Matrix) checkUnit(stated bool) {
	var some []float64
	for i := 0; i < len(m.rows); i += len(m.rows)/unitSampleRows + 1 {
		for k, cell := range m.rows[i].cells {
			if cell > 0 && int(m.rows[i].to[k]) != i {
				some = append(some, cell)
			}
		}
	}
	if len(some) == 0 {
		return
	}
	slices.Sort(some)
	doubt := "the median RTT is %.4g ms: if the file's unit is %s, add --unit %s"
	switch median := some[len(some)/2]; {
	case median < minLikely && !stated:
		m.Warnings = append(m.Warnings, fmt.Sprintf(doubt, median, "seconds", "s"))
	case median > maxLikely && !stated:
		m.Warnings = append(m.Warnings, fmt.Sprintf(doubt, median, "microseconds", "us"))
	case median > maxLikely:
		m.Warnings = append(m.Warnings, fmt.Sprintf("the median RTT is %v, which is implausibly long: check the unit", duration(median).Round(time.Millisecond)))
	}
}
