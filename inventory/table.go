package inventory

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// Columns that are no field of attributes.
const (
	nameColumn field = fieldCount + iota
	hostColumn       // a name beside an address, and an address beside a name
	groupsColumn
	otherColumn
)

// maxTitleLines is how far down a header is looked for.
const maxTitleLines = 20

// headings are in lower case, without spaces, dashes and underscores.
var headings = map[field][]string{
	nameColumn:       {"name", "alias", "nodename", "servername"},
	hostColumn:       {"host", "hosts", "hostname", "hostnames", "fqdn", "node", "server", "machine"},
	addressField:     {"address", "addr", "ip", "ipaddress", "sshaddress", "sshhost", "publicip", "managementip"},
	portField:        {"port", "sshport"},
	userField:        {"user", "username", "login", "sshuser"},
	groupsColumn:     {"group", "groups", "role", "roles", "tags"},
	keyFileField:     {"key", "keyfile", "identityfile", "sshkey"},
	jumpField:        {"jump", "jumphost", "proxyjump", "bastion"},
	dataAddressField: {"dataaddress", "dataip"},
	dataPortsField:   {"dataports", "dataport"},
}

var headingFillers = strings.NewReplacer(" ", "", "\u00a0", "", "_", "", "-", "")

func columnOf(heading string) field {
	heading = strings.ToLower(trim(heading))
	if f, ok := variables[heading]; ok {
		return f
	}
	heading = headingFillers.Replace(heading)
	for column, known := range headings {
		if slices.Contains(known, heading) {
			return column
		}
	}
	return otherColumn
}

// header is the first row of a table.
type header struct {
	line      int
	separator rune
	cells     []string
	columns   []field
}

func findHeader(content string) (header, bool) {
	titles, hostAbove := 0, false
	for number, line := range statements(content) {
		titles++
		if titles > maxTitleLines || len(line) > maxValueLength || sectionLine.MatchString(line) {
			break
		}
		for _, separator := range ",;\t| " {
			h := header{line: number, separator: separator}
			h.cells, _ = h.reader(line).Read() // a line that is no row is no header
			for _, cell := range h.cells {
				h.columns = append(h.columns, columnOf(cell))
			}
			if h.plausible(hostAbove) {
				return h, true
			}
		}
		hostAbove = hostAbove || checkAddress(splitEndpoint(line).host) == nil && strings.ContainsAny(line, "0123456789.")
	}
	return header{}, false
}

// plausible tells a header from a title, and from hosts that are called "server" or "node".
func (h header) plausible(hostAbove bool) bool {
	identifying := slices.IndexFunc(h.columns, func(c field) bool { return c == nameColumn || c == hostColumn || c == addressField })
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
	couldBeHost := slices.Contains([]string{"node", "server", "machine"}, strings.ToLower(h.cells[identifying]))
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
	for i, column := range h.columns {
		if first := slices.Index(h.columns, column); first < i && column != groupsColumn && column != otherColumn {
			return b.fail(h.line, fmt.Errorf("the columns %q and %q mean the same", h.cells[first], h.cells[i])).
				WithHint("rename or remove one of them")
		}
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
	if len(cells) == 0 || strings.HasPrefix(cells[0], "#") || slices.EqualFunc(cells, h.cells, sameAsHeading) {
		return nil
	}
	// Between spaces an empty cell cannot be seen, and would shift the others.
	if len(cells) > len(h.columns) || h.separator == ' ' && len(cells) < len(h.columns) {
		return b.fail(line, fmt.Errorf("the row has %d cells and the header %d", len(cells), len(h.columns))).
			WithHint(fmt.Sprintf("quote a cell that holds %q", h.separator))
	}
	return b.addRecord(h.columns, cells, line)
}

// addRecord adds the hosts of a table's row, or of an object with the same keys.
func (b *builder) addRecord(columns []field, cells []string, line int) error {
	l := hostSpec{line: line}
	var name, host string
	for i, cell := range cells {
		switch column := columns[i]; column {
		case nameColumn:
			name = cell
		case hostColumn:
			host = cell
		case groupsColumn:
			l.groups = append(l.groups, strings.FieldsFunc(cell, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(",;|", c) })...)
		case otherColumn:
		default:
			l.own[column] = attribute{cell, line}
		}
	}
	address := cmp.Or(l.own[addressField].value, host, name)
	if address == "" {
		return b.fail(line, errors.New("the entry names no host")).WithHint("give it a name or an address, or remove it")
	}
	l.pattern = cmp.Or(name, host, address)
	l.own[addressField] = attribute{}
	if l.pattern != address {
		e := splitEndpoint(address)
		written := attributes{addressField: {cmp.Or(e.host, address), line}, portField: {e.port, line}, userField: {e.user, line}}
		written.override(&l.own)
		l.own = written
	}
	// Rows that differ only in the port are different machines.
	if port, e := l.own[portField].value, splitEndpoint(l.pattern); l.pattern == address && port != "" && e.port == "" {
		if isIP(e.host) {
			l.pattern = strings.TrimPrefix(e.user+"@["+e.host+"]", "@")
		}
		l.pattern += ":" + port
	}
	return b.add(l)
}
