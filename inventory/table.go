package inventory

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// maxTitleLines is how far down a header is looked for.
const maxTitleLines = 20

// alignedColumns stands for the separator of a table whose columns are lined up with spaces.
const alignedColumns rune = 0

// hostLikeHeading matches a heading such as public-dns, which could as well name a host.
var hostLikeHeading = regexp.MustCompile(`^[a-z-]+$`)

// header is the first row of a table.
type header struct {
	line      int
	separator rune
	cells     []string
	columns   []field
	hostAbove bool // whether a line above could be a host, and not a title
}

func findHeader(content string) (header, bool) {
	titles, hostAbove := 0, false
	for number, line := range statements(content) {
		titles++
		if titles > maxTitleLines || len(line) > maxValueLength || sectionLine.MatchString(line) {
			break
		}
		if h, ok := asHeader(line, number, hostAbove); ok {
			h.hostAbove = hostAbove
			return h, true
		}
		hostAbove = hostAbove || checkAddress(splitEndpoint(line).host) == nil && strings.ContainsAny(line, "0123456789.")
	}
	return header{}, false
}

func asHeader(line string, number int, hostAbove bool) (header, bool) {
	for _, separator := range []rune{',', ';', '\t', '|', ' ', alignedColumns} {
		h := header{line: number, separator: separator}
		if separator == alignedColumns {
			h.cells = alignedCell.FindAllString(line, -1)
		} else {
			h.cells, _ = h.reader(line).Read() // a line that is no row is no header
		}
		for _, cell := range h.cells {
			h.columns = append(h.columns, columnOf(cell))
		}
		// "ip hostname" is two headings before it is one.
		if h.plausible(hostAbove) && (len(h.columns) > 1 || !h.columns[0].isCloudAddress()) {
			return h, true
		}
	}
	heading := strings.Trim(line, `"`)
	h := header{line: number, separator: ',', cells: []string{heading}, columns: []field{columnOf(heading)}}
	return h, h.plausible(hostAbove)
}

// plausible tells a header from a title, and from hosts that are called "server" or "node".
func (h header) plausible(hostAbove bool) bool {
	identifying := slices.IndexFunc(h.columns, field.identifies)
	if identifying < 0 {
		return false
	}
	known := 0
	for _, column := range h.columns {
		if column != otherColumn {
			known++
		}
	}
	if h.separator == ' ' && known < len(h.columns) {
		return false
	}
	if h.separator == alignedColumns && (known < 2 && len(h.columns) < 3 || strings.ContainsAny(strings.Join(h.cells[1:], ""), "=#;")) {
		return false // "host  alice" and "host  a=1  b=2" are lines of a list
	}
	heading := h.cells[identifying]
	couldBeHost := slices.Contains([]string{"node", "server", "machine"}, strings.ToLower(heading)) ||
		h.columns[identifying].isCloudAddress() && hostLikeHeading.MatchString(heading) && !strings.Contains(heading, "ip")
	return known > 1 || !couldBeHost && !hostAbove
}

func (h header) reader(content string) *csv.Reader {
	rows := csv.NewReader(strings.NewReader(content))
	rows.Comma = h.separator
	rows.Comment = '#'
	rows.FieldsPerRecord = -1
	rows.TrimLeadingSpace = h.separator != '\t'
	return rows
}

func (h header) read(b *builder, content string) error {
	if h.hostAbove {
		b.warn(h.line, "the lines above this header are skipped as the table's title; if they list hosts, pass those hosts with another -i")
	}
	for i, column := range h.columns {
		if first := slices.Index(h.columns, column); first < i && !column.mayRepeat() {
			return b.fail(h.line, fmt.Errorf("the columns %q and %q mean the same", h.cells[first], h.cells[i])).
				WithHint("rename or remove one of them")
		}
	}
	if h.separator == alignedColumns {
		return h.readAligned(b, content)
	}
	for range h.line {
		_, content, _ = strings.Cut(content, "\n")
	}
	for rows := h.reader(content); ; {
		cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if malformed, ok := errors.AsType[*csv.ParseError](err); ok {
			return b.fail(h.line+malformed.StartLine, malformed.Err).WithHint("quote the whole cell, and double the quotes within it")
		}
		line, _ := rows.FieldPos(0)
		if err := h.readRow(b, cells, h.line+line); err != nil {
			return err
		}
	}
}

func (h header) readRow(b *builder, cells []string, line int) error {
	for i := range cells {
		cells[i] = trim(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	sameAsHeading := func(cell, heading string) bool { return strings.EqualFold(cell, trim(heading)) }
	if len(cells) == 0 || isRule(cells) || strings.HasPrefix(cells[0], "#") || slices.EqualFunc(cells, h.cells, sameAsHeading) {
		return nil
	}
	// Between spaces an empty cell cannot be seen, and would shift the others.
	if len(cells) > len(h.columns) || h.separator == ' ' && len(cells) < len(h.columns) {
		return b.fail(line, fmt.Errorf("the row has %d cells, but the header has %d", len(cells), len(h.columns))).
			WithHint(fmt.Sprintf("quote a cell that contains %q", h.separator))
	}
	return b.addRecord(record{line: line, headings: h.cells, columns: h.columns, cells: cells})
}

// isRule reports a line that is drawn between rows, such as |---|:-:| or +--+--+.
func isRule(cells []string) bool {
	line := strings.Join(cells, "")
	return strings.Trim(line, "-=+|: ") == "" && line != ""
}
