package gnp

import (
	"slices"

	"github.com/ticplab/ticplab/internal/text"
)

func table(rows, columns int) [][]float64 {
	cells := make([]float64, rows*columns)
	t := make([][]float64, rows)
	for i := range t {
		t[i] = cells[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return t
}

// symmetric gives both directions of each pair the lesser round trip.
func symmetric(rtts [][]float64) [][]float64 {
	t := table(len(rtts), len(rtts))
	for i := range t {
		for j := range t {
			t[i][j] = least(rtts[i][j], rtts[j][i])
		}
	}
	return t
}

// square returns the given rows and columns of t.
func square(t [][]float64, keep []int) [][]float64 {
	rows := pick(t, keep)
	for i, row := range rows {
		rows[i] = pick(row, keep)
	}
	return rows
}

// largestComponent returns, in order, the largest set of members that measured
// round trips link together. Separate sets share no coordinate system.
func largestComponent(rtts [][]float64, members []int) []int {
	var largest []int
	seen := make([]bool, len(rtts))
	for _, first := range members {
		if seen[first] {
			continue
		}
		seen[first] = true
		group := []int{first}
		for next := 0; next < len(group); next++ {
			for _, other := range members {
				if !seen[other] && rtts[group[next]][other] >= 0 {
					seen[other] = true
					group = append(group, other)
				}
			}
		}
		if len(group) > len(largest) {
			largest = group
		}
	}
	slices.Sort(largest)
	return largest
}

func pick[T any](values []T, positions []int) []T {
	picked := make([]T, len(positions))
	for i, position := range positions {
		picked[i] = values[position]
	}
	return picked
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// listNames names hosts in a message, which must stay short.
func listNames(names []string) string { return text.List(names, 20) }
