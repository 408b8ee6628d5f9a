package network

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/setting"
)

// MatrixFile is the setting that names a file of round trips. Whoever calls a
// generator reads that file.
const MatrixFile = "file"

// MatrixColumn is the setting that names the column of round trips in that file.
const MatrixColumn = "column"

// Matrix holds measured round trips.
type Matrix struct {
	Names []string
	// RoundTrips is square. An entry of 0 or less was not measured.
	RoundTrips [][]time.Duration
}

const (
	gapsRefuse = "refuse"
	gapsDetour = "detour"
)

func matrixGenerator() Generator {
	return Generator{
		Name: "matrix",
		Settings: append([]setting.Setting{
			{Name: MatrixFile, Help: "the file of measured RTTs, as for ticplab gnp --matrix", Required: true},
			{Name: MatrixColumn, Help: "the heading or number of the RTT column, as for ticplab gnp --column; by default it is chosen from the headings"},
			countSetting("hosts", hostsHelp+"; by default one for each row; fewer hosts use the first rows, and more hosts share sites", "", "2", maxHosts),
			{
				Name: "gaps",
				Help: "the handling of two hosts without a measured RTT: refuse stops with an error that names them; " +
					"detour uses the smallest sum of RTTs through a third host",
				Default: gapsRefuse, Words: []string{gapsRefuse, gapsDetour},
			},
		}, siteSettings()...),
		Generate:        generateMatrix,
		Bottlenecks:     siteBottlenecks,
		BottleneckRates: siteRates(),
	}
}

func generateMatrix(params setting.Params, rootSeed uint64, matrix *Matrix) (Layout, error) {
	if !matrix.square() {
		return Layout{}, fault.Input("the matrix must be square, with at least two rows").WithHint("give a row and a column for each host")
	}
	hosts := cmp.Or(params["hosts"].Int(), len(matrix.RoundTrips))
	sites := min(hosts, len(matrix.RoundTrips))
	if sites > maxSites {
		return Layout{}, fault.Input(fmt.Sprintf("the network uses %d rows of the matrix, but the limit is %d", sites, maxSites)).
			WithHint("set hosts to use only the first rows")
	}
	trips := matrix.symmetric()
	filled := make([][]time.Duration, sites)
	for i := range sites {
		filled[i] = slices.Clone(trips[i][:i])
		for j, trip := range filled[i] {
			if trip > 0 {
				continue
			}
			gap := fmt.Sprintf("the matrix has no round trip between %s and %s", matrix.label(j), matrix.label(i))
			if params["gaps"].Text() != gapsDetour {
				return Layout{}, fault.Input(gap).WithHint("set gaps: detour to estimate each missing RTT from the shortest path through a third host")
			}
			filled[i][j] = detour(trips[i], trips[j])
			if filled[i][j] == Never {
				return Layout{}, fault.Input(gap + ", and no third host has a round trip to both").WithHint("remove one of the two hosts from the matrix")
			}
		}
	}
	return siteLayout(params, rootSeed, hosts, sites, func(a, b int) time.Duration { return filled[b][a] })
}

func (m *Matrix) square() bool {
	return m != nil && len(m.RoundTrips) >= 2 &&
		!slices.ContainsFunc(m.RoundTrips, func(row []time.Duration) bool { return len(row) != len(m.RoundTrips) })
}

func (m *Matrix) label(row int) string {
	if row < len(m.Names) {
		return fmt.Sprintf("%q", m.Names[row])
	}
	return name("row ", row)
}

// symmetric gives each pair the mean of the directions that were measured, or 0.
func (m *Matrix) symmetric() [][]time.Duration {
	trips := make([][]time.Duration, len(m.RoundTrips))
	for i, row := range m.RoundTrips {
		trips[i] = make([]time.Duration, len(row))
		for j, there := range row {
			back := m.RoundTrips[j][i]
			trips[i][j] = max(there, back, 0)
			if there > 0 && back > 0 {
				trips[i][j] = there + (back-there)/2
			}
		}
	}
	return trips
}

// detour returns the least sum of two hosts' round trips to a third, or Never.
func detour(a, b []time.Duration) time.Duration {
	least := Never
	for third := range a {
		if a[third] > 0 && b[third] > 0 {
			least = min(least, a[third]+b[third])
		}
	}
	return least
}
