package gnp

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const raggedHint = "give every row a cell for each column, quote names that hold the separator, and use ; or tabs with decimal commas"

// diagonalMark matches what tables print for a host's round trip to itself.
var diagonalMark = regexp.MustCompile(`(?i)^([x×\\/.]|-+|self|< ?[\d.]+ ?\pL*)$`)

// A grid is a file with a row for each host.
type grid struct {
	header   line
	corner   string
	columns  []string // nil without a header
	body     []line
	rowNames bool
	width    int  // cells in a row, its name aside
	trailing bool // rows end with a separator
}

func (r *matrixReader) readGrid() (*Matrix, error) {
	g, err := r.gridLayout()
	if err != nil {
		return nil, err
	}
	r.chooseUnit(r.takeUnit(g))
	m := &Matrix{Reading: "a grid of RTTs", rows: make([]matrixRow, len(g.body))}
	lineOf := map[string]int{}
	for i, l := range g.body {
		name, fields, err := r.gridRow(g, l)
		switch {
		case err != nil:
			return nil, err
		case g.rowNames && name == "":
			return nil, r.errorf(l, "this row has no name")
		case g.rowNames && lineOf[name] > 0:
			return nil, r.errorf(l, "host %s already has a row, on line %d", quote(name), lineOf[name])
		case i == g.width && (!g.rowNames || g.columns == nil), i == maxHosts:
			return nil, r.errorf(l, "there are more rows (%d) than columns (%d)", len(g.body), g.width).
				WithHint("a matrix must be square, unless both its rows and its columns are named")
		case !g.rowNames && g.columns != nil:
			name = g.columns[i]
		case !g.rowNames:
			name = strconv.Itoa(i + 1)
		}
		lineOf[name] = l.number
		m.Names = append(m.Names, strings.Clone(name))
		m.rows[i].cells = make([]float64, g.width)
		for j, field := range fields {
			if g.columns != nil && g.columns[j] == name && diagonalMark.MatchString(field) {
				field = ""
			}
			if m.rows[i].cells[j], err = r.value(field, l); err != nil {
				return nil, err
			}
		}
	}
	if len(g.body) < g.width && (!g.rowNames || g.columns == nil) {
		return nil, r.errorf(r.lines[len(r.lines)-1], "there are fewer rows (%d) than columns (%d)", len(g.body), g.width).
			WithHint("each host needs a row; check whether the file is truncated")
	}
	if err := r.matchColumns(m, g); err != nil {
		return nil, err
	}
	return m, nil
}

// takeUnit returns the unit in the corner, or the one after every column's name, which it removes.
func (r *matrixReader) takeUnit(g grid) time.Duration {
	if units := unitsInTitle(g.corner); len(units) > 0 {
		return units[0]
	}
	var unit time.Duration
	names := make([]string, len(g.columns))
	for j, name := range g.columns {
		parts := nameWithUnit.FindStringSubmatch(name)
		if parts == nil || unitNamed(parts[2]) == 0 || j > 0 && unitNamed(parts[2]) != unit {
			return 0
		}
		// Without rows to compare with, "Dallas (US)" and web_us are names.
		if !g.rowNames && (parts[2] == "US" || strings.HasSuffix(name, parts[2])) {
			return 0
		}
		names[j], unit = parts[1], unitNamed(parts[2])
	}
	if !g.rowNames || unit == 0 {
		return unit
	}
	rows := make([]string, len(g.body))
	for i, l := range g.body {
		rows[i], _, _ = r.gridRow(g, l) // a bad row gets its error when it is read
	}
	if sharedNames(rows, g.columns) > 0 {
		return 0
	}
	copy(g.columns, names)
	return unit
}

var nameWithUnit = regexp.MustCompile(`^(.+?)(?: *[(\[]|_)(\pL+)[)\]]?$`)

func (r *matrixReader) gridRow(g grid, l line) (name string, cells []string, err error) {
	if cells, err = r.fields(l); err != nil {
		return "", nil, err
	}
	if g.rowNames && len(cells) > 0 {
		name, cells = cells[0], cells[1:]
	}
	if g.trailing && len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if len(cells) < g.width || len(trimEmpty(cells)) > g.width {
		return "", nil, r.errorf(l, "this row has %d cells where %d are expected", len(cells), g.width).WithHint(raggedHint)
	}
	return name, cells[:g.width], nil
}

func (r *matrixReader) gridLayout() (grid, error) {
	var g grid
	top := r.filled(sniffLines)
	rows := make([][]string, len(top))
	for i, l := range top {
		rows[i], _ = r.fields(l) // listColumns has checked these
	}
	g.body = slices.DeleteFunc(slices.Clone(r.lines), line.blank)
	numbered := numberedHeader(rows, len(g.body))
	if numbered || mostlyText(rows[0][1:]) {
		g.header = top[0]
		g.columns = trimEmpty(rows[0])
		g.body = g.body[1:]
		rows = rows[1:]
		if len(rows) == 0 {
			return g, r.errorf(g.header, "no RTTs follow the header")
		}
	}
	firsts, widths := make([]string, len(rows)), make([]int, len(rows))
	g.trailing = true
	for i, row := range rows {
		firsts[i] = row[0]
		widths[i] = len(row)
		g.trailing = g.trailing && row[len(row)-1] == ""
	}
	slices.Sort(widths)
	g.width = widths[len(widths)/2] // one ragged row is not taken for the rule
	g.rowNames = mostlyText(firsts)

	if g.columns != nil {
		// Names that look like numbers are known by their being in the header.
		corner := g.columns[0] == "" || len(g.columns) == len(g.body)+1 && slices.Contains(g.columns[1:], firsts[0])
		g.rowNames = g.rowNames || corner || firsts[0] == g.columns[0] && !numbered
		if g.rowNames && (corner || !g.cornerless(firsts)) {
			g.corner, g.columns = g.columns[0], g.columns[1:]
		}
	}
	if g.rowNames {
		g.width--
	}
	r.adjustWidth(&g, rows[0])
	if g.width < 1 {
		return g, r.errorf(top[0], "this is not a matrix of RTTs").
			WithHint("separate the cells by commas, tabs, semicolons or spaces")
	}
	return g, nil
}

// adjustWidth decides whether an empty last cell of each row is a gap or only
// follows a trailing separator, and corrects the grid's width to match.
func (r *matrixReader) adjustWidth(g *grid, firstRow []string) {
	if g.columns != nil {
		g.trailing = g.trailing && g.width > len(g.columns)
		g.width = len(g.columns)
		return
	}
	if !g.rowNames {
		g.body = r.withSilentRows(*g)
	}
	g.trailing = g.trailing && g.width != len(g.body)
	if g.trailing {
		g.width--
		if len(trimEmpty(firstRow)) <= len(g.body) {
			g.width = min(g.width, len(g.body))
		}
	}
}

// cornerless reports whether the header starts with a host's name, as R writes
// it, and has no cell above the names of the rows.
func (g grid) cornerless(firsts []string) bool {
	return slices.Contains(firsts, g.columns[0]) || len(g.columns) == g.width-1 && !g.trailing
}

// withSilentRows returns the rows of a grid without names. A row of nothing
// but separators is a host that measured nothing, if that makes it square.
func (r *matrixReader) withSilentRows(g grid) []line {
	if n := len(r.lines); n == g.width || n == g.width-1 && g.trailing {
		return r.lines
	}
	return g.body
}

// mostlyText tells names from numbers with a typing error among them.
func mostlyText(fields []string) bool {
	fields = slices.DeleteFunc(slices.Clone(fields), isGap)
	texts := 0
	for _, field := range fields {
		if isText(field) {
			texts++
		}
	}
	return 2*texts > len(fields)
}

// numberedHeader reports whether the first of rows names hosts by numbers.
func numberedHeader(rows [][]string, lines int) bool {
	first := trimEmpty(rows[0])
	if len(rows) < 2 || len(first) < 2 || len(rows[1]) < 2 || slices.ContainsFunc(first[1:], func(f string) bool { return !isInteger(f) }) {
		return false
	}
	counting := first[1] == "0" || first[1] == "1" || first[1] == "2"
	start, _ := strconv.Atoi(first[1])
	for i, field := range first[1:] {
		counting = counting && field == strconv.Itoa(start+i)
	}
	switch {
	case isText(first[0]):
		return first[1] == rows[1][0]
	case first[0] == "": // a corner, or the start of an empty diagonal
		return first[1] == rows[1][0] && (rows[1][1] != "" || counting && start < 2 && len(first) > 3)
	}
	return counting && first[0] == strconv.Itoa(start-1) && lines == len(first)+1
}
