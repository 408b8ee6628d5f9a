package gnp

import (
	"cmp"
	"slices"
	"strings"
)

const spellingHint = "rows and columns must spell each host's name in the same way"

// matchColumns ties each column to the row of the same name. A column without a row adds a host.
func (r *matrixReader) matchColumns(m *Matrix, g grid) error {
	hostOf, err := r.rowsOfColumns(m.Names, g)
	if err != nil {
		return err
	}
	if err := r.checkSpelling(m, g, hostOf); err != nil {
		return err
	}
	var withoutColumn, withoutRow, figures []string
	hasColumn := make([]bool, len(m.Names))
	var order []int
	for j, i := range hostOf {
		switch {
		case i >= 0:
			hasColumn[i] = true
		case namesNoHost(g.columns[j], g.columns):
			figures = append(figures, g.columns[j])
			continue
		default:
			hostOf[j] = int32(len(m.Names) + len(withoutRow))
			withoutRow = append(withoutRow, strings.Clone(g.columns[j]))
		}
		order = append(order, j)
	}
	for i, name := range m.Names {
		if !hasColumn[i] {
			withoutColumn = append(withoutColumn, name)
		}
	}

	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(hostOf[a], hostOf[b]) })
	to, inPlace := pick(hostOf, order), slices.Equal(order, upTo(g.width))
	for i := range m.rows {
		m.rows[i].to = to
		if !inPlace {
			m.rows[i].cells = pick(m.rows[i].cells, order)
		}
	}
	// With many such rows, the columns are landmarks.
	if len(withoutColumn) > 0 && (len(withoutColumn) < g.width || len(withoutRow) > 0) {
		r.warnf(line{}, "these rows have no column, but are still read as hosts: %s", listNames(withoutColumn))
	} else if last := m.Names[len(m.Names)-1]; namesNoHost(last, m.Names) {
		r.warnf(g.body[len(g.body)-1], "%s is read as a host: remove the row if it is a summary of the other rows", quote(last))
	}
	if len(withoutRow) > 0 {
		r.warnf(g.header, "these columns have no row, but are still read as hosts: %s", listNames(withoutRow))
	}
	if len(figures) > 0 {
		r.warnf(g.header, "these columns name no host, and are left out: %s", listNames(figures))
	}
	m.Names = append(m.Names, withoutRow...)
	m.rows = append(m.rows, make([]matrixRow, len(withoutRow))...)
	return nil
}

// rowsOfColumns returns the row of each column's host, or -1.
func (r *matrixReader) rowsOfColumns(rows []string, g grid) ([]int32, error) {
	exact, folded := make(map[string]int, len(rows)), make(map[string]int, len(rows))
	var alike []string
	for i, name := range rows {
		exact[name] = i
		if first, known := folded[foldCase(name)]; known {
			alike = append(alike, rows[first]+" and "+name)
		} else {
			folded[foldCase(name)] = i
		}
	}
	if len(alike) > 0 {
		r.warnf(line{}, "these names differ only in case, but the file treats them as two hosts: %s", listNames(alike))
	}
	rowOf, seen := make([]int32, g.width), map[string]bool{}
	for j := range rowOf {
		rowOf[j] = int32(j)
	}
	for j, name := range g.columns {
		i, known := exact[name]
		if !known {
			i, known = folded[foldCase(name)]
		}
		host := foldCase(name)
		rowOf[j] = -1
		if known {
			host, rowOf[j] = rows[i], int32(i)
		}
		switch {
		case name == "":
			return nil, r.errorf(g.header, "column %d has no name", j+1)
		case seen[host]:
			return nil, r.errorf(g.header, "host %s has two columns", quote(name))
		}
		seen[host] = true
	}
	return rowOf, nil
}

// checkSpelling refuses a column without a row where that row is likely there under
// another name: most names do not match, or the two meet in a cell like the diagonal's.
func (r *matrixReader) checkSpelling(m *Matrix, g grid, rowOf []int32) error {
	first, matched := slices.Index(rowOf, -1), 0
	if first < 0 {
		return nil
	}
	hasColumn := make([]bool, len(m.Names))
	for _, i := range rowOf {
		if i >= 0 {
			hasColumn[i] = true
			matched++
		}
	}
	if 2*matched <= min(len(m.Names), g.width) {
		return r.errorf(g.header, "column %s has no row of that name", quote(g.columns[first])).WithHint(spellingHint)
	}
	for j, name := range g.columns {
		if rowOf[j] >= 0 || namesNoHost(name, g.columns) {
			continue
		}
		for i, row := range m.rows {
			if !hasColumn[i] && (row.cells[j] == 0 || i == j && isLeast(row.cells[j], row.cells)) {
				return r.errorf(g.header, "column %s has no row of that name, and row %s has no column", quote(name), quote(m.Names[i])).
					WithHint(spellingHint)
			}
		}
	}
	return nil
}

// isLeast reports whether cell is a gap, or far below the row's other round trips.
func isLeast(cell float64, row []float64) bool {
	const margin = 2
	near := 0
	for _, other := range row {
		if other > 0 && other < margin*cell {
			near++
		}
	}
	return near <= 1
}
