package gnp

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const columnHint = "name the column of RTTs with --column"

// A column is one of a file that may be a list, with a sample of its cells.
type column struct {
	heading
	name  string // the heading as written, or empty
	index int
	cells []string
}

func newColumns(header []string, rows [][]string) []column {
	columns := make([]column, len(header))
	for i, name := range header {
		columns[i] = column{heading: readHeading(name), name: name, index: i}
		for _, row := range rows {
			if i < len(row) {
				columns[i].cells = append(columns[i].cells, row[i])
			}
		}
	}
	return columns
}

func (c column) String() string {
	if c.name == "" {
		return strconv.Itoa(c.index + 1)
	}
	return quote(c.name)
}

func listColumnNames(columns []column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.String()
	}
	return listNames(names)
}

var timeOfDay = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d(:\d\d)?)($|[ T])`)

// holdsNames reports whether the cells are text, and neither dates nor figures such as 0%.
func (c column) holdsNames() bool {
	return mostlyText(c.cells) && !timeOfDay.MatchString(c.cells[0]) && !strings.HasSuffix(c.cells[0], "%")
}

var (
	fromWords = strings.Fields("from src source origin")
	toWords   = strings.Fields("to dst dest destination target")
	// These are also common names of hosts.
	senderWords   = strings.Fields("sender sending client probe prb local")
	receiverWords = strings.Fields("receiver receiving server anchor remote peer")
	// identifiers are what follows such a word, from the best name for a host to the worst.
	identifiers = strings.Fields("name hostname host node addr address ip id site zone region city location")
)

// An end is a column that may name one host of each pair.
type end struct {
	column
	identifier string // the rest of the heading: name, for src_name
	rank       int
}

func findEnds(columns []column, words, weakWords, opposite []string) []end {
	var ends []end
	for _, c := range columns {
		weak := !c.has(words...)
		if weak && (!c.has(weakWords...) || !c.holdsNames() && !c.has("id")) || c.has(opposite...) {
			continue
		}
		rest := slices.DeleteFunc(slices.Clone(c.words), func(w string) bool { return slices.Contains(words, w) || slices.Contains(weakWords, w) })
		e := end{column: c, identifier: strings.Join(rest, " ")}
		if len(rest) > 0 {
			e.rank = 1 + slices.Index(identifiers, rest[len(rest)-1])
		}
		if len(rest) > 0 && e.rank == 0 { // src_country, or rtt_to_target
			if !c.holdsNames() && !slices.Contains(words, c.words[0]) {
				continue
			}
			e.rank = unlikelyEnd
		}
		if weak {
			e.rank += len(identifiers)
		}
		ends = append(ends, e)
	}
	return ends[:min(len(ends), maxEnds)]
}

const (
	// unlikelyEnd is a rank that no two ends with known identifiers add up to.
	unlikelyEnd = 100
	// maxEnds bounds the pairs of columns that are compared.
	maxEnds = 16
)

// namedEnds returns the columns whose headings say from and to. Among several,
// as src_name and src_ip, it prefers a pair that spells hosts alike.
func namedEnds(columns []column) (from, to column, found bool) {
	var best []int
	for _, a := range findEnds(columns, fromWords, senderWords, toWords) {
		for _, b := range findEnds(columns, toWords, receiverWords, fromWords) {
			score := []int{(a.rank + b.rank) / unlikelyEnd, 1, 1, a.rank + b.rank}
			if sharedNames(a.cells, b.cells) > 0 {
				score[1] = 0
			}
			if a.identifier == b.identifier || a.identifier == "" || b.identifier == "" {
				score[2] = 0
			}
			if a.index != b.index && (best == nil || slices.Compare(score, best) < 0) {
				best = score
				from, to = a.column, b.column
			}
		}
	}
	return from, to, best != nil
}

// pairedEnds returns two columns such as host_a and host_b, city1 and city2, or server_id and peer_id.
func pairedEnds(columns []column) (from, to column, found bool) {
	seconds := map[string]string{"a": "b", "1": "2", "i": "j", "x": "y", "u": "v"}
	byWords := map[string]column{}
	for _, c := range columns {
		byWords[strings.Join(c.words, " ")] = c
	}
	for _, a := range columns {
		if len(a.words) == 0 || a.relevance < namesUnknown {
			continue
		}
		last := len(a.words) - 1
		b, ok := byWords[strings.Join(append(slices.Clone(a.words[:last]), seconds[a.words[last]]), " ")]
		if ok && (!found || a.holdsNames() && !from.holdsNames()) {
			from, to, found = a, b, true
		}
	}
	if !found && len(columns) > 2 && columns[0].has("id") && columns[1].has("id") && columns[0].qualified && sharedNames(columns[0].cells, columns[1].cells) > 0 {
		return columns[0], columns[1], true
	}
	return from, to, found
}

// textEnds returns the two columns of text that share the most names.
func textEnds(columns []column) (from, to column, found bool) {
	names := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !c.holdsNames() || c.has("unit", "units") })
	// Two names and a figure may have no header at all, which threeColumns decides.
	if len(names) < 2 || len(columns) == 3 && names[1].index == 1 {
		return from, to, false
	}
	names = names[:min(len(names), maxEnds)]
	from, to = names[0], names[1]
	for i, a := range names {
		for _, b := range names[i+1:] {
			if sharedNames(a.cells, b.cells) > sharedNames(from.cells, to.cells) {
				from, to = a, b
			}
		}
	}
	return from, to, true
}

// chooseColumn returns the column of round trips among those that name no hosts.
func (r *matrixReader) chooseColumn(columns []column, at line) (column, error) {
	if r.options.Column != "" {
		return r.askedColumn(columns, at)
	}
	numeric := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return mostlyText(c.cells) && c.relevance > namesRoundTrip })
	best := bestColumns(numeric)
	if len(columns) == 1 {
		best = columns
	}
	switch {
	case len(best) == 0:
		return column{}, r.errorf(at, "no heading names an RTT among the columns %s", listColumnNames(columns)).WithHint(columnHint)
	case len(best) > 1:
		return column{}, r.errorf(at, "the RTTs could be in any of the columns %s", listColumnNames(best)).WithHint(columnHint)
	}
	c := best[0]
	timed := func(other column) bool { return other.has(roundTripWords...) && other.unit > 0 }
	if c.relevance == namesLength && slices.ContainsFunc(numeric, timed) { // total_rtt_ms
		return column{}, r.errorf(at, "the RTTs could be in any of the columns %s", listColumnNames(numeric)).WithHint(columnHint)
	}
	switch {
	case c.relevance == namesUpperEnd:
		r.warnf(at, "column %s holds the slowest probes, which overstate the RTTs", c)
	case c.relevance == namesOneWay:
		r.warnf(at, "column %s holds one-way delays, which are read as RTTs and not doubled", c)
	case c.relevance == namesLength:
		r.warnf(at, "column %s holds distances, not RTTs: the results are in that column's unit, although they say ms", c)
	case c.relevance == namesOther && len(c.words) > 0:
		r.warnf(at, "column %s is the only numeric column, but its heading names no RTT", c)
	case c.relevance >= namesDistance && len(numeric) > 1:
		r.warnf(at, "no heading names an RTT, so column %s is used: choose another with --column", c)
	case c.qualified && c.relevance < namesUnit:
		rivals := slices.DeleteFunc(numeric, func(other column) bool { return other.qualified || other.relevance > namesUnit || other.doubtful() })
		if len(rivals) > 0 {
			r.warnf(at, "column %s is used, but the RTTs could also be in %s: choose another with --column", c, listColumnNames(rivals))
		}
	}
	return c, nil
}

// bestColumns returns the columns that are likeliest to hold round trips.
func bestColumns(columns []column) []column {
	keepLeast := func(key func(column) int) {
		if len(columns) > 0 {
			least := key(slices.MinFunc(columns, func(a, b column) int { return cmp.Compare(key(a), key(b)) }))
			columns = slices.DeleteFunc(columns, func(c column) bool { return key(c) > least })
		}
	}
	keepAny := func(wanted func(column) bool) {
		if slices.ContainsFunc(columns, wanted) {
			columns = slices.DeleteFunc(columns, func(c column) bool { return !wanted(c) })
		}
	}
	columns = slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.relevance == namesOther })
	keepAny(func(c column) bool { return !mostlyText(c.cells) })
	plain := func(c column) bool {
		return !c.doubtful() && (c.relevance == namesRoundTrip || c.relevance <= namesUnit && !c.qualified)
	}
	if slices.ContainsFunc(columns, plain) {
		columns = slices.DeleteFunc(columns, column.doubtful)
	}
	// Beside avg_rtt_ms, a column named min_ms is of round trips too.
	summarised := slices.ContainsFunc(columns, func(c column) bool { return c.surelyRoundTrip() && c.statistic != noStatistic })
	keepLeast(func(c column) int {
		if summarised && c.relevance == namesStatistic && c.statistic == leastValue && c.unit > 0 {
			return int(namesRoundTrip)
		}
		return int(c.relevance)
	})
	keepAny(func(c column) bool { return !c.qualified })
	// Beside min_rtt and max_rtt, a column named rtt is the file's main figure.
	leading := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !slices.Contains(roundTripWords, c.words[0]) })
	if len(leading) == 1 {
		return leading
	}
	keepLeast(func(c column) int { return int(c.statistic) })
	keepAny(func(c column) bool { return c.unit > 0 })
	return columns
}

// askedColumn finds the column that the user names: exactly, or by its words, or by its number.
func (r *matrixReader) askedColumn(columns []column, at line) (column, error) {
	asked := strings.TrimSpace(normalize(r.options.Column))
	words := headingWords(asked)
	for _, matches := range []func(column) bool{
		func(c column) bool { return c.name == asked },
		func(c column) bool { return len(words) > 0 && slices.Equal(c.words, words) },
		func(c column) bool { return strconv.Itoa(c.index+1) == asked },
		func(c column) bool { // avg, for "avg (ms)"
			return c.unit > 0 && len(words) > 0 && slices.Equal(c.words[:len(c.words)-1], words)
		},
	} {
		found := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !matches(c) })
		if len(found) > 1 {
			return column{}, r.errorf(at, "%d columns are named %s", len(found), quote(asked)).WithHint("give --column a number, counted from 1")
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	return column{}, r.errorf(at, "there is no column %s of RTTs", quote(asked)).
		WithHint(fmt.Sprintf("apart from the hosts' columns, the file has %s", listColumnNames(columns)))
}

// unitOf returns the unit in the heading of c. Statistics may share one, as in "min,avg,max (us)".
func unitOf(c column, columns []column) time.Duration {
	if c.unit > 0 || c.statistic == noStatistic {
		return c.unit
	}
	for _, other := range columns {
		if other.unit > 0 && other.statistic != noStatistic && !other.qualified {
			return other.unit
		}
	}
	return 0
}
