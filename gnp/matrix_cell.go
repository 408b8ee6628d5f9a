package gnp

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// A quantity is a cell that holds a number.
type quantity struct {
	x      float64
	digits string        // x as written
	unit   time.Duration // 0 if the cell names none
	// summary says that the cell is ping's min/avg/max, of which x is the first.
	summary bool
}

// value returns a cell in milliseconds, or unmeasured for a gap.
func (r *matrixReader) value(field string, at line) (float64, error) {
	q, ok := readQuantity(field)
	unit := milliseconds(cmp.Or(q.unit, r.unit.size, time.Millisecond))
	switch {
	case !ok && isGap(field):
		return unmeasured, nil
	case !ok:
		return 0, r.errorf(at, "%s is not a number", quote(field)).
			WithHint("write cells such as 12.5, 12,5 or 12.5ms, without thousands separators; a missing value is empty, -1, NaN or NA")
	case q.x*unit > maxValue:
		return 0, r.errorf(at, "%s is too large", quote(field)).WithHint("write a missing value as -1 or NA")
	case q.x < 0:
		if q.x != -1 && r.negative.number == 0 {
			r.negative = line{at.number, field}
		}
		return unmeasured, nil
	case q.unit > 0:
		r.cellUnits[q.unit] = cmp.Or(r.cellUnits[q.unit], line{at.number, field})
	case q.x > 0 && r.bare.number == 0:
		r.bare = line{at.number, field}
	}
	r.summaries = r.summaries || q.summary
	return q.x * unit, r.checkDecimalMark(q, at)
}

func (r *matrixReader) checkDecimalMark(q quantity, at line) error {
	if whole, fraction, found := strings.Cut(q.digits, ","); found {
		r.comma = cmp.Or(r.comma, line{at.number, q.digits})
		r.surelyFraction = r.surelyFraction || len(fraction) != 3 || len(whole) > 3 || q.x < 1
	} else if r.point.number == 0 && strings.Contains(q.digits, ".") {
		r.point = line{at.number, q.digits}
	}
	if r.comma.number > 0 && r.point.number > 0 {
		return r.errorf(at, "the file has both %s (line %d) and %s (line %d): either the point or the comma may be a thousands separator",
			r.point.text, r.point.number, r.comma.text, r.comma.number).
			WithHint("save the file with one decimal mark and no thousands separators")
	}
	return nil
}

// spread matches the second part of "12.5 ± 0.4".
var spread = regexp.MustCompile(` ?± ?[\d.,]+`)

// readQuantity parses 12.5, "12.5 ms", "12.5 ± 0.4", time=12.5 and 12.5/13.1/14.0/0.4ms.
func readQuantity(field string) (quantity, bool) {
	if x, ok := number(field); ok {
		return quantity{x: x, digits: field}, true
	}
	field = strings.TrimPrefix(field, "time=")
	if strings.Contains(field, "±") {
		field = spread.ReplaceAllString(field, "")
	}
	digits := strings.TrimRightFunc(field, unicode.IsLetter)
	q := quantity{unit: unitNamed(field[len(digits):])}
	if q.unit == 0 && digits != field {
		return quantity{}, false
	}
	q.digits = strings.TrimSpace(digits)
	if strings.Contains(digits, "/") {
		q.digits, q.summary = summaryMinimum(q.digits)
	}
	var ok bool
	q.x, ok = number(q.digits)
	return q, ok
}

var slashedDate = regexp.MustCompile(`^(\d\d?/\d\d?/\d{4}|0\d/\d+/\d+)$`)

// summaryMinimum returns the first of min/avg/max or min/avg/max/mdev.
func summaryMinimum(text string) (string, bool) {
	parts := strings.SplitN(text, "/", 5)
	if len(parts) != 3 && len(parts) != 4 || slashedDate.MatchString(text) {
		return "", false
	}
	values := make([]float64, len(parts))
	for i, part := range parts {
		x, ok := number(strings.TrimSpace(part))
		if !ok {
			return "", false
		}
		values[i] = x
	}
	if !slices.IsSorted(values[:3]) {
		return "", false
	}
	return strings.TrimSpace(parts[0]), true
}

// number parses a finite decimal number, with a point or a comma.
func number(field string) (float64, bool) {
	for _, c := range []byte(field) {
		if (c < '0' || c > '9') && strings.IndexByte(".,+-eE", c) < 0 {
			return 0, false
		}
	}
	x, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	return x, err == nil && !math.IsInf(x, 0)
}

var gaps = []string{"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "+inf", "infinity", "timeout", "-", "--", "–", "—", "?", "*"}

func isGap(field string) bool { return slices.Contains(gaps, strings.ToLower(field)) }

func isQuantity(field string) bool {
	_, ok := readQuantity(field)
	return ok
}

// isText reports whether field can only be a name.
func isText(field string) bool { return !isQuantity(field) && !isGap(field) }

func isInteger(field string) bool { return field != "" && strings.Trim(field, "0123456789") == "" }
