package gnp

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// unitNames are in lower case. Both the micro sign and the Greek mu are in use.
var unitNames = func() map[string]time.Duration {
	names := map[string]time.Duration{}
	for unit, spellings := range map[time.Duration]string{
		time.Second:      "s sec secs second seconds",
		time.Millisecond: "ms msec msecs millis millisec millisecond milliseconds",
		time.Microsecond: "us µs μs usec usecs µsec μsec micros microsec microsecond microseconds",
		time.Nanosecond:  "ns nsec nsecs nanos nanosec nanosecond nanoseconds",
	} {
		for name := range strings.FieldsSeq(spellings) {
			names[name] = unit
		}
	}
	return names
}()

// unitNamed returns 0 for a word that is no unit.
func unitNamed(word string) time.Duration { return unitNames[strings.ToLower(word)] }

// plainLetters undoes full-width forms, and a micro sign that was decoded as Windows-1252.
func plainLetters(text string) string {
	return norm.NFKC.String(strings.ReplaceAll(text, "Âµ", "µ"))
}

func unitSymbol(unit time.Duration) string {
	symbols := map[time.Duration]string{time.Second: "s", time.Millisecond: "ms", time.Microsecond: "us", time.Nanosecond: "ns"}
	return cmp.Or(symbols[unit], "units of "+unit.String())
}

// A statedUnit is a unit, and where it is said. The zero value is none.
type statedUnit struct {
	size  time.Duration
	where string
}

var (
	// unitLead is what precedes the unit in "(s)", "in s", "unit: s", "rtt_s", "RTT, s" and "s".
	unitLead = regexp.MustCompile(`(?i)([(\[_,/]|\bin|\bunits?\W*(is|are)?|^) *$`)
	unitKey  = regexp.MustCompile(`(?i)^\W*(?:(?:time|rtt|latency)[ _]?)?units? *[:=] *(\S+)$`)
	// cellWords show that a title is about the cells, as roundTripWords do.
	cellWords = strings.Fields("delay delays unit units values cells figures times matrix measured from source src")
)

// maxTitleBytes is how much of a title is searched for a unit.
const maxTitleBytes = 500

// unitsInTitle returns the units that a title, a comment or a corner cell gives for the cells.
func unitsInTitle(title string) []time.Duration {
	title = plainLetters(title[:min(len(title), maxTitleBytes)])
	if key := unitKey.FindStringSubmatch(title); key != nil && unitNamed(key[1]) > 0 {
		return []time.Duration{unitNamed(key[1])}
	}
	h := readHeading(title)
	aboutCells := h.has(roundTripWords...) || h.has(cellWords...) || len(h.words) <= 2
	var units []time.Duration
	for _, at := range wordPattern.FindAllStringIndex(title, -1) {
		before, word, after := title[:at[0]], title[at[0]:at[1]], strings.TrimSpace(title[at[1]:])
		unit := unitNamed(word)
		if unit == 0 {
			continue
		}
		subject := ""
		for _, w := range headingWords(before) {
			if w != "in" {
				subject = w
			}
		}
		// These are also countries, states, programs and parts of names.
		short := len(word) <= 2
		ends := after == "" || strings.IndexAny(after, ")],.;:(") == 0
		led := unitLead.MatchString(before) || slices.Contains(roundTripWords, subject)
		switch {
		case isInteger(subject) && !strings.ContainsAny(before[len(before)-1:], "([") && !strings.HasSuffix(before, "in "): // every 10 s
		case slices.Contains(otherWords, subject): // timeout in seconds
		case (short || unit == time.Second) && (!aboutCells || !led):
		case short && !ends && !strings.HasSuffix(before, "_") && unit != time.Millisecond: // in us-east, ns-3
		case word == "s" && strings.HasSuffix(before, subject+"(") && !slices.Contains(roundTripWords, subject): // host(s)
		case strings.EqualFold(word, "us") && word != "us" && !isUnitInCapitals(before, title):
		default:
			units = append(units, unit)
		}
	}
	return units
}

// isUnitInCapitals tells RTT_US and "RTT (US)" from "Latency (US)" and "LATENCY IN US".
func isUnitInCapitals(before, title string) bool {
	return strings.HasSuffix(before, "_") || unitKey.MatchString(title) || title == strings.ToUpper(title) && strings.TrimRight(before, "([") != before
}

// titleUnit returns the unit that the titles agree on.
func (r *matrixReader) titleUnit(titles []line) statedUnit {
	var found statedUnit
	for _, title := range titles {
		text := strings.Trim(title.text, "#*_\",;\t ")
		if key := unitKey.FindStringSubmatch(text); key != nil && len(unitsInTitle(text)) == 0 {
			r.warnf(title, "%s is not a unit of time, and is ignored", quote(key[1]))
		}
		for _, unit := range unitsInTitle(text) {
			if found.size > 0 && found.size != unit {
				r.warnf(title, "the text beside the cells names both %s and %s, and is ignored: give --unit", unitSymbol(found.size), unitSymbol(unit))
				return statedUnit{}
			}
			found = cmp.Or(found, statedUnit{unit, fmt.Sprintf("line %d", title.number)})
		}
	}
	return found
}

// chooseUnit sets the unit of cells that have none of their own.
func (r *matrixReader) chooseUnit(inHeading time.Duration) {
	r.unit = statedUnit{inHeading, "the heading"}
	if inHeading == 0 {
		r.unit = r.titleUnit(r.titles)
	}
	if r.unit.size == 0 && r.options.Unit == 0 {
		r.unit = r.titleUnit(r.footnotes)
		if r.unit.size > 0 && r.unit.size != time.Millisecond {
			r.warnf(line{}, "the unit, %s, is taken from %s, below the cells: set another unit with --unit", unitSymbol(r.unit.size), r.unit.where)
		}
	}
	if given := r.options.Unit; given > 0 {
		if r.unit.size > 0 && r.unit.size != given {
			r.warnf(line{}, "%s says %s, but --unit %s is used", r.unit.where, unitSymbol(r.unit.size), unitSymbol(given))
		}
		r.unit = statedUnit{given, "--unit"}
	}
}

// checkCellUnits refuses a file in which a bare number could be in either of two units.
func (r *matrixReader) checkCellUnits() error {
	for _, unit := range slices.Sorted(maps.Keys(r.cellUnits)) {
		cell := r.cellUnits[unit]
		switch {
		case r.unit.size == 0 && r.bare.number > 0 && unit != time.Millisecond:
			return r.errorf(r.bare, "%s has no unit, but %s on line %d has one", r.bare.text, quote(cell.text), cell.number).
				WithHint("give the unit of the bare numbers with --unit")
		case r.options.Unit > 0 && r.options.Unit != unit && r.bare.number == 0:
			r.warnf(cell, "--unit %s is ignored, since cells such as %s have their own unit", unitSymbol(r.options.Unit), quote(cell.text))
			return nil
		}
	}
	return nil
}

// describeUnits says which units were used, and why.
func (r *matrixReader) describeUnits() string {
	var parts, symbols []string
	for _, unit := range slices.Sorted(maps.Keys(r.cellUnits)) {
		symbols = append(symbols, unitSymbol(unit))
	}
	if len(symbols) > 0 {
		parts = append(parts, strings.Join(symbols, " and ")+" (from the cells)")
	}
	switch {
	case len(symbols) > 0 && r.bare.number == 0:
	case r.unit.size > 0:
		parts = append(parts, fmt.Sprintf("%s (from %s)", unitSymbol(r.unit.size), r.unit.where))
	default:
		parts = append(parts, "ms (assumed)")
	}
	return strings.Join(parts, ", or else ")
}
