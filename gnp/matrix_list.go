package gnp

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode"
)

// listLayout tells the columns of a file with one round trip on each line.
type listLayout struct {
	from, to, rtt int
	header        bool
	unit          time.Duration // if the header names one
}

var (
	fromHeadings = []string{"from", "src", "source", "origin"}
	toHeadings   = []string{"to", "dst", "dest", "destination", "target"}
	rttHeadings  = []string{"rtt", "latency", "delay", "ping", "distance", "ms"}
	unitNames    = map[string]time.Duration{
		"s": time.Second, "sec": time.Second, "seconds": time.Second, "ms": time.Millisecond, "msec": time.Millisecond,
		"us": time.Microsecond, "µs": time.Microsecond, "usec": time.Microsecond, "ns": time.Nanosecond,
	}
)

// listColumns reports whether the file is a list and not a grid.
func (r *matrixReader) listColumns() (layout listLayout, isList bool, err error) {
	lines := r.filled(sniffLines)
	rows := make([][]string, len(lines))
	for i, l := range lines {
		if rows[i], err = r.fields(l); err != nil {
			return layout, false, err
		}
	}
	if layout, ok := namedColumns(trimEmpty(rows[0])); ok {
		return layout, true, nil
	}
	layout = listLayout{from: 0, to: 1, rtt: 2}
	if len(rows[0]) < 3 || len(trimEmpty(rows[0])) > 3 || rows[0][0] == "" {
		return layout, false, nil
	}
	layout.header = isText(rows[0][2])
	if layout.header {
		rows = rows[1:]
	}
	named, numbered, diagonal, mirrored := 0, 0, true, true
	for i, row := range rows {
		switch {
		case len(row) < 3 || len(trimEmpty(row)) > 3:
			if i == 0 {
				return layout, false, nil
			}
			diagonal = false
		case isText(row[1]):
			named++
		case isInteger(row[0]) && isInteger(row[1]):
			numbered++
		}
	}
	if len(rows) != 3 || !diagonal || numbered < 3 {
		return layout, 2*named > len(rows) || numbered == len(rows) && len(rows) > 3, nil
	}
	for i, row := range rows {
		x, _ := number(row[i])
		diagonal = diagonal && x <= 0
		mirrored = mirrored && row[(i+1)%3] == rows[(i+1)%3][i]
	}
	if !diagonal && !mirrored {
		err = r.errorf(lines[0], "three rows of three numbers could be a matrix or a list of from,to,rtt").
			WithHint("put the line from,to,rtt on top of a list, or a name in front of each row of a matrix")
	}
	return layout, false, err
}

// namedColumns recognises a header such as "src,dst,rtt_ms", in any order.
func namedColumns(header []string) (listLayout, bool) {
	find := func(known []string) int {
		found := -1
		for i, field := range header {
			if parts := headingTokens(field); len(parts) > 0 && slices.Contains(known, parts[0]) {
				if found >= 0 {
					return -1
				}
				found = i
			}
		}
		return found
	}
	layout := listLayout{from: find(fromHeadings), to: find(toHeadings), rtt: find(rttHeadings), header: true}
	if layout.rtt < 0 && len(header) == 3 && layout.from+layout.to == 1 {
		layout.rtt = 2
	}
	if layout.rtt >= 0 {
		for _, token := range headingTokens(header[layout.rtt]) {
			layout.unit = cmp.Or(layout.unit, unitNames[token])
		}
	}
	return layout, min(layout.from, layout.to, layout.rtt) >= 0
}

func headingTokens(field string) []string {
	return strings.FieldsFunc(strings.ToLower(field), func(r rune) bool { return !unicode.IsLetter(r) })
}

func isInteger(field string) bool { return field != "" && strings.Trim(field, "0123456789") == "" }

// readList keeps the least round trip of a pair that is listed more than once.
func (r *matrixReader) readList(layout listLayout) (*Matrix, error) {
	type entry struct {
		to   int32
		cell float64
	}
	var entries [][]entry
	m, index := &Matrix{}, map[string]int{}
	host := func(name string) int {
		i, known := index[name]
		if !known {
			i = len(m.Names)
			name = strings.Clone(name)
			index[name] = i
			m.Names = append(m.Names, name)
			entries = append(entries, nil)
		}
		return i
	}
	lines, width := slices.DeleteFunc(r.lines, line.blank), 3
	if layout.header {
		header, _ := r.fields(lines[0])
		width = len(trimEmpty(header))
		if len(lines) == 1 {
			return nil, r.errorf(lines[0], "no round trips follow the header")
		}
		lines = lines[1:]
	}
	for _, l := range lines {
		fields, err := r.fields(l)
		switch {
		case err != nil:
			return nil, err
		case len(fields) < width || len(trimEmpty(fields)) > width:
			return nil, r.errorf(l, "this row has %d fields where %d are expected", len(fields), width).WithHint(raggedHint)
		case fields[layout.from] == "" || fields[layout.to] == "":
			return nil, r.errorf(l, "a host's name is empty")
		case len(m.Names) > maxHosts:
			return nil, r.errorf(l, "a list may have at most %d hosts", maxHosts)
		}
		cell, err := r.value(fields[layout.rtt], l)
		if err != nil {
			return nil, err
		}
		from, to := host(fields[layout.from]), host(fields[layout.to])
		entries[from] = append(entries[from], entry{int32(to), cell})
	}

	m.rows = make([]matrixRow, len(entries))
	for i, list := range entries {
		// The least positive value comes first, or else a 0.
		slices.SortFunc(list, func(a, b entry) int {
			if a.cell <= 0 || b.cell <= 0 {
				a.cell, b.cell = b.cell, a.cell
			}
			return cmp.Or(cmp.Compare(a.to, b.to), cmp.Compare(a.cell, b.cell))
		})
		for _, e := range slices.CompactFunc(list, func(a, b entry) bool { return a.to == b.to }) {
			m.rows[i].to = append(m.rows[i].to, e.to)
			m.rows[i].cells = append(m.rows[i].cells, e.cell)
		}
	}
	return m, nil
}
