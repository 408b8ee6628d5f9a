package gnp

import (
	"slices"
)

// listLayout tells the columns of a file with one round trip on each line.
type listLayout struct {
	columns  []column
	from, to column
	header   bool
}

// sampleCells is about how many cells show what a list's columns hold.
const sampleCells = 20_000

// listColumns reports whether the file is a list and not a grid.
func (r *matrixReader) listColumns() (layout listLayout, isList bool, err error) {
	lines := r.filled(sniffLines)
	rows := make([][]string, len(lines))
	for i, l := range lines {
		if rows[i], err = r.fields(l); err != nil {
			return layout, false, err
		}
	}
	first := trimEmpty(rows[0])
	if !r.listed && namesRowsAndColumns(rows) {
		return layout, false, nil
	}
	sample := slices.Clone(rows)
	for _, l := range r.filled(sniffLines + sampleCells/(len(first)+1))[len(lines):] {
		fields, _ := r.fields(l) // a bad line gets its error when it is read
		sample = append(sample, fields)
	}
	if headed, ok := r.headedList(first, sample[1:]); ok && !isMistypedPair(rows) {
		return headed, true, nil
	}
	if len(first) > 3 {
		return r.wideList(sample)
	}
	header, isList, err := r.threeColumns(rows, lines[0])
	if !isList {
		return layout, false, err
	}
	if header {
		return inOrder(newColumns(first, sample[1:]), true), true, nil
	}
	return inOrder(newColumns(make([]string, 3), sample), false), true, nil
}

func inOrder(columns []column, header bool) listLayout {
	return listLayout{columns: columns, from: columns[0], to: columns[1], header: header}
}

// namesRowsAndColumns reports whether rows are surely a grid's: each has only
// numbers after its name, and the header has one of those names.
func namesRowsAndColumns(rows [][]string) bool {
	var names []string
	for _, row := range rows[1:] {
		if slices.ContainsFunc(row[1:], isText) {
			return false
		}
		names = append(names, row[0])
	}
	return mostlyText(names) && sharedNames(names, rows[0]) > 0
}

// headedList recognises a header such as "src,dst,rtt_ms", in any order and among other columns.
func (r *matrixReader) headedList(header []string, rows [][]string) (listLayout, bool) {
	layout := listLayout{header: true}
	if len(header) < 3 || !mostlyText(header) {
		return layout, false
	}
	layout.columns = newColumns(header, rows)
	timed := slices.ContainsFunc(layout.columns, column.surelyRoundTrip)
	measured := r.options.Column != "" || slices.ContainsFunc(layout.columns, func(c column) bool { return c.relevance < namesUnknown || c.relevance == namesLength })
	if !timed && hasEmptyDiagonal(layout.columns) {
		return layout, false
	}
	named := func() bool { return layout.from.holdsNames() && layout.to.holdsNames() }

	// In client,server,12.5 the first row has a number where the others do.
	headsFigures := slices.ContainsFunc(layout.columns, func(c column) bool { return isText(c.name) && !mostlyText(c.cells) })

	var found bool
	layout.from, layout.to, found = namedEnds(layout.columns)
	found = found && (headsFigures || r.listed || timed || len(layout.from.words) == 1 && layout.from.has(fromWords...))
	if found && (named() || measured || len(header) == 3 && layout.from.index+layout.to.index == 1) {
		return layout, true
	}
	if !headsFigures {
		return layout, false
	}
	// A header of hosts such as node1,node2,node3 has as many rows as names.
	square := len(rows) == len(header) && !slices.ContainsFunc(layout.columns, func(c column) bool { return c.has("delay") })
	layout.from, layout.to, found = pairedEnds(layout.columns)
	if found && (named() && measured || timed || measured && !square && !layout.columns[0].holdsNames()) {
		return layout, true
	}
	layout.from, layout.to, found = textEnds(layout.columns)
	return layout, found && !slices.ContainsFunc(header, isQuantity)
}

// wideList recognises rows of two hosts and several figures, whose header names no hosts or is absent.
func (r *matrixReader) wideList(rows [][]string) (listLayout, bool, error) {
	first := trimEmpty(rows[0])
	header := !slices.ContainsFunc(first, isQuantity)
	layout := inOrder(newColumns(make([]string, len(first)), rows), false)
	if header {
		layout = inOrder(newColumns(first, rows[1:]), true)
	}
	numbered := func(c column) bool {
		return !slices.ContainsFunc(c.cells, func(cell string) bool { return !isInteger(cell) })
	}
	switch {
	case r.options.Column != "" && numbered(layout.from) && numbered(layout.to) && len(layout.from.cells) != len(first):
		return layout, true, nil
	case header || !layout.from.holdsNames() || !layout.to.holdsNames():
		return layout, false, nil
	case r.options.Column == "":
		return layout, false, r.errorf(r.filled(1)[0], "this list has %d columns and no header, so the column of RTTs is unknown", len(first)).
			WithHint("add a header, or give the column's number, as in --column 3")
	}
	return layout, true, nil
}

// threeColumns reports whether rows are from,to,rtt in that order, with any header or none.
func (r *matrixReader) threeColumns(rows [][]string, at line) (header, isList bool, err error) {
	if len(rows[0]) < 3 || rows[0][0] == "" {
		return false, false, nil
	}
	header = isText(rows[0][2]) && !isMistypedPair(rows)
	if header {
		if readHeading(rows[0][2]).surelyRoundTrip() && len(rows) > 1 {
			return true, len(rows[1]) >= 3, nil
		}
		rows = rows[1:]
	}
	named, numbered, diagonal, mirrored := 0, 0, true, true
	for i, row := range rows {
		switch {
		case len(row) < 3 || len(trimEmpty(row)) > 3:
			if i == 0 {
				return header, false, nil
			}
			diagonal = false
		case isText(row[1]):
			named++
		case isInteger(row[0]) && isInteger(row[1]):
			numbered++
		}
	}
	if len(rows) != 3 || !diagonal || numbered < 3 {
		return header, 2*named > len(rows) || numbered == len(rows) && len(rows) > 3, nil
	}
	for i, row := range rows {
		q, _ := readQuantity(row[i])
		diagonal = diagonal && q.x <= 0
		mirrored = mirrored && row[(i+1)%3] == rows[(i+1)%3][i]
	}
	if !diagonal && !mirrored {
		err = r.errorf(at, "three rows of three numbers could be a matrix or a list of from,to,rtt").
			WithHint("put the line from,to,rtt on top of a list, or a name in front of each row of a matrix")
	}
	return header, false, err
}

// isMistypedPair reports whether the first row is such as a,b,12km, and so no header.
func isMistypedPair(rows [][]string) bool {
	if len(rows[0]) < 3 || !isText(rows[0][2]) {
		return false
	}
	var hosts []string
	for _, row := range rows[1:] {
		hosts = append(hosts, row[:min(len(row), 2)]...)
	}
	return isInteger(rows[0][2][:1]) && isText(rows[0][1]) && slices.Contains(hosts, rows[0][0]) && len(rows[1]) > 1 && isText(rows[1][1])
}

// hasEmptyDiagonal reports whether columns are a square of numbers under a header of hosts.
func hasEmptyDiagonal(columns []column) bool {
	for i, c := range columns {
		if len(c.cells) != len(columns) || mostlyText(c.cells) {
			return false
		}
		if q, _ := readQuantity(c.cells[i]); q.x > 0 {
			return false
		}
	}
	return true
}
