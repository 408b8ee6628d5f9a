package inventory

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
)

const headerHint = lineHint + "; a table needs a header such as name,address,user"

// hostRow is a line with several words that could all be hosts.
type hostRow struct {
	line  int
	cells []string
}

// checkRow refuses several words on a line unless they could all be hosts:
// "h1,alice" is a row of a table, and "h1;reboot" is no list either.
func checkRow(patterns []string, row string, alone bool) error {
	bareWord := func(s string) bool { return !strings.ContainsAny(s, "0123456789.:@") }
	if len(patterns) > 1 && slices.ContainsFunc(patterns, bareWord) && (!alone || strings.Contains(row, ";")) {
		return errors.New("cannot tell which of the words on this line are hosts")
	}
	return nil
}

// checkRows tells lists of hosts, such as h1,h2 above h3,h4, from a table
// without a header, in which each column holds its own kind of word.
func (b *builder) checkRows(rows []hostRow) error {
	if len(rows) == 0 {
		return nil
	}
	first := rows[0]
	sameColumns := len(rows) > 1 && !slices.ContainsFunc(rows, func(r hostRow) bool {
		return !r.mixes(wordKind) || !slices.EqualFunc(r.cells, first.cells, func(x, y string) bool { return wordKind(x) == wordKind(y) })
	})
	if sameColumns {
		return b.fail(first.line, errors.New("this looks like a table without a header, so not every cell is a host")).WithHint(headerHint)
	}
	for _, r := range rows {
		if r.mixes(wordKind) || r.mixes(network) || len(rows) > 1 && r.mixes(nameShape) {
			b.warn(r.line, "every word is read as a host; if this is a table, give it a header such as name,address")
			break
		}
	}
	return nil
}

// mixes reports whether the row's cells differ in a property.
func (r hostRow) mixes(property func(string) string) bool {
	first := property(r.cells[0])
	return slices.ContainsFunc(r.cells, func(cell string) bool { return property(cell) != first })
}

func wordKind(word string) string {
	switch host := splitEndpoint(word).host; {
	case isIP(host) || strings.Trim(host, "0123456789.[]:,-") == "":
		return "IP address"
	case strings.Contains(host, "."):
		return "domain name"
	}
	return "short name"
}

// network tells a column of public addresses from one of private or IPv6 addresses.
func network(word string) string {
	ip, err := netip.ParseAddr(splitEndpoint(word).host)
	if err != nil {
		return ""
	}
	const siteBits = 16
	return netip.PrefixFrom(ip, siteBits).Masked().String()
}

func nameShape(word string) string { return shape(splitEndpoint(word).host) }
