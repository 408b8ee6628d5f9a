package inventory

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	// dashes and noAddress are what consoles print in an empty cell.
	dashes    = []string{"-", "--", "–", "—"}
	noAddress = []string{"none", "<none>", "n/a", "null"}
	// interfaceName follows an address in Google Cloud's console.
	interfaceName = regexp.MustCompile(`\s*\(\w+\)`)
	// anyIPv4 finds an address within a cell, such as OpenStack's "net=192.0.2.1".
	anyIPv4 = regexp.MustCompile(`(^|[^\w.])(\d{1,3}\.){3}\d{1,3}($|[^\w.-])`)
)

// record is a row of a table, or an object with the same keys. Its last cells may be missing.
type record struct {
	line     int
	headings []string // needed only for columns that are chosen or ignored
	columns  []field
	cells    []string
	notes    []string
}

func (r *record) cell(column field) string {
	for i, cell := range slices.Backward(r.cells) {
		if r.columns[i] == column && !slices.Contains(dashes, cell) && cell != "" {
			return cell
		}
	}
	return ""
}

func (b *builder) addRecord(r record) error {
	at := b.at(r.line)
	l := hostSpec{line: r.line}
	for f := portField; f < fieldCount; f++ {
		l.own.give(f, r.cell(f), at)
	}
	var err error
	if l.groups, err = b.recordGroups(&r); err != nil {
		return err
	}
	name, host := r.cell(nameColumn), r.cell(hostColumn)
	// Beside a plain address column, the address names the host.
	if name == "" && host == "" && !slices.Contains(r.columns, addressField) {
		name = r.cell(labelColumn)
	}
	listed := r.address(cmp.Or(host, name))
	if command := r.command(); command != nil && listed == "" {
		l.pattern = cmp.Or(name, host)
		return b.readSSHCommand(l, command)
	}
	address := cmp.Or(listed, host, name)
	if address == "" {
		return at.fail(errors.New("the entry names no host")).WithHint("give it a name or an address, or remove it")
	}
	l.pattern = cmp.Or(name, host, address)
	l.notes = r.notes
	if l.pattern != address {
		e := splitEndpoint(address)
		var written attributes
		written.give(addressField, cmp.Or(e.host, address), at)
		written.give(portField, e.port, at)
		written.give(userField, e.user, at)
		written.override(&l.own)
		l.own = written
	}
	// Rows that differ only in the port are different machines.
	if port, e := l.own[portField].String(), splitEndpoint(l.pattern); l.pattern == address && port != "" && e.port == "" {
		e.port = port
		l.pattern = e.String()
	}
	return b.add(l)
}

// command returns the words of a cell that is an ssh command, or nil. Under an
// unknown heading it needs a user, unlike a remark such as "ssh is slow".
func (r *record) command() []string {
	for i, cell := range r.cells {
		if r.columns[i] == commandColumn || r.columns[i] == otherColumn && strings.Contains(cell, "@") {
			if words := sshCommandWords(cell); words != nil {
				return words
			}
		}
	}
	return nil
}

// recordGroups ignores letter case, which is rarely consistent in a spreadsheet.
func (b *builder) recordGroups(r *record) ([]*group, error) {
	var groups []*group
	for i, cell := range r.cells {
		if r.columns[i] != groupsColumn || slices.Contains(dashes, cell) || cell == "<none>" {
			continue
		}
		for _, name := range splitCell(cell) {
			g := b.defined[groupKey(name)]
			if g == nil {
				var err error
				if g, err = b.group(name, r.line); err != nil {
					return nil, err
				}
				b.define(g)
			}
			groups = append(groups, g)
		}
	}
	return groups, nil
}

func splitCell(cell string) []string {
	return strings.FieldsFunc(cell, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(",;|", c) })
}

// address chooses among the record's addresses, and notes a doubtful choice. It
// is empty if the host is reached by its name.
func (r *record) address(name string) string {
	if plain := r.cell(addressField); plain != "" && !slices.Contains(noAddress, strings.ToLower(plain)) {
		if first := firstAddress(plain); isIP(first) && len(splitCell(interfaceName.ReplaceAllString(plain, ""))) == 1 {
			r.noteUnusedPublicAddress(first)
			return first // without its prefix length or its interface
		}
		return plain
	}
	best := -1
	for i, cell := range r.cells {
		if r.columns[i].isCloudAddress() && firstAddress(cell) != "" && (best < 0 || r.columns[i] < r.columns[best]) {
			best = i
		}
	}
	hasPublic := slices.ContainsFunc(r.columns, func(c field) bool { return c.isCloudAddress() && c < privateIPColumn })
	plain := slices.Index(r.columns, addressField)
	switch {
	case best < 0:
		r.noteUnusedAddress(name, hasPublic || plain >= 0 && plain < len(r.cells) && r.cells[plain] != "")
		return ""
	case r.columns[best] < privateIPColumn:
	case strings.Contains(name, "."):
		r.note("the host is reached by name, not at the address in the column %.40q; to use that address, rename the column to address", r.headings[best])
		return ""
	case hasPublic || plain >= 0:
		r.note("there is no public address, so the address in the column %.40q is used", r.headings[best])
	}
	return firstAddress(r.cells[best])
}

func (r *record) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

func (r *record) noteUnusedPublicAddress(used string) {
	if ip, _ := netip.ParseAddr(used); !ip.IsPrivate() {
		return
	}
	for i, cell := range r.cells {
		if ip, err := netip.ParseAddr(firstAddress(cell)); err == nil && r.columns[i] == publicIPv4Column && !ip.IsPrivate() {
			r.note("the private address is used, not the public address in the column %.40q; to use the public address, remove the column of private addresses", trim(r.headings[i]))
			return
		}
	}
}

func (r *record) noteUnusedAddress(name string, missing bool) {
	if missing {
		r.note("the row has no address, so the host is reached by name; remove the row if the machine is stopped")
		return
	}
	if slices.Contains(r.columns, addressField) || isIP(name) {
		return
	}
	for i, cell := range r.cells {
		if r.columns[i] == otherColumn && (isIP(cell) || anyIPv4.MatchString(cell)) {
			r.note("the host is reached by name, although the column %.40q contains an IP address; to use an IP address, put it in a column named address", trim(r.headings[i]))
			return
		}
	}
}

// firstAddress reads a console's cell, such as "192.0.2.1 (nic0)" or "192.0.2.1/24, 192.0.2.2/24".
// It is empty if the cell names no host.
func firstAddress(cell string) string {
	words := splitCell(interfaceName.ReplaceAllString(cell, ""))
	if len(words) == 0 || slices.Contains(noAddress, strings.ToLower(cell)) {
		return ""
	}
	first := bareIP(words[0])
	if isIP(first) && slices.ContainsFunc(words, func(word string) bool { return !strings.ContainsAny(word, ".:") }) {
		return cell // which fails as an address, with its remark
	}
	if prefix, err := netip.ParsePrefix(first); err == nil && (prefix.IsSingleIP() || prefix != prefix.Masked()) {
		return prefix.Addr().String()
	}
	// Words such as "Enabled" and "Not assigned" are no addresses; a mistyped number must fail later.
	if !strings.ContainsAny(first, ".:") || strings.Contains(first, "/") {
		return ""
	}
	return first
}
