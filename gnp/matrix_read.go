package gnp

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
)

// The limits of the files that this package reads.
const (
	maxFileSize = 256 << 20
	maxColumns  = 5000
	maxHosts    = 1_000_000
	maxValue    = 1e12 // milliseconds; a Duration holds little more
)

// ReadMatrix reads a table with a row and a column for each host, or rows of
// from,to,rtt, in the formats that docs/coordinates.md lists. Errors call the
// input name. unit is what a cell of 1 means; 0 stands for the unit in a list's
// header, or else for milliseconds, with a warning if the values belie that.
func ReadMatrix(r io.Reader, name string, unit time.Duration) (*Matrix, error) {
	content, err := text.Read(r, name, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parseMatrix(content, name, unit)
}

// ReadMatrixFile is ReadMatrix on the file at path.
func ReadMatrixFile(path string, unit time.Duration) (*Matrix, error) {
	content, err := text.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parseMatrix(content, path, unit)
}

type matrixReader struct {
	*sheet
	unit float64 // in milliseconds

	// Where each decimal mark was first met.
	point, comma   line
	surelyFraction bool // some comma cannot have been one between thousands
	negative       line
}

func parseMatrix(content, name string, unit time.Duration) (*Matrix, error) {
	sheet, err := newSheet(content, name)
	if err != nil {
		return nil, err
	}
	r := &matrixReader{sheet: sheet}
	layout, isList, err := r.listColumns()
	if err != nil {
		return nil, err
	}
	if isList {
		unit = cmp.Or(unit, layout.unit)
	}
	r.unit = milliseconds(cmp.Or(max(unit, 0), time.Millisecond))
	var m *Matrix
	if isList {
		m, err = r.readList(layout)
	} else {
		m, err = r.readGrid()
	}
	if err != nil {
		return nil, err
	}
	if r.comma.number > 0 && !r.surelyFraction && r.separator != ';' {
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s:%d: the comma in %s is read as a decimal comma, not as one between thousands", name, r.comma.number, r.comma.text))
	}
	if r.negative.number > 0 {
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s:%d: negative values, such as %s, are impossible and are read as gaps", name, r.negative.number, r.negative.text))
	}
	m.checkUnit(unit > 0)
	return m, nil
}

// value returns a cell in milliseconds, or unmeasured for a gap.
func (r *matrixReader) value(field string, at line) (float64, error) {
	x, ok := number(field)
	switch {
	case !ok && isGap(field):
		return unmeasured, nil
	case !ok:
		return 0, r.errorf(at, "%s is not a number", quote(field)).
			WithHint("write cells such as 12.5 or 12,5, without units or thousands separators; a gap is empty, -1, NaN or NA")
	case x*r.unit > maxValue:
		return 0, r.errorf(at, "%s is too large", quote(field)).WithHint("write a gap as -1 or NA")
	case x < 0:
		if x != -1 && r.negative.number == 0 {
			r.negative = line{at.number, field}
		}
		return unmeasured, nil
	}
	if whole, fraction, found := strings.Cut(field, ","); found {
		r.comma = cmp.Or(r.comma, line{at.number, field})
		r.surelyFraction = r.surelyFraction || len(fraction) != 3 || len(whole) > 3 || x < 1
	} else if r.point.number == 0 && strings.Contains(field, ".") {
		r.point = line{at.number, field}
	}
	if r.comma.number > 0 && r.point.number > 0 {
		return 0, r.errorf(at, "both %s (line %d) and %s (line %d): one of the two marks may separate thousands",
			r.point.text, r.point.number, r.comma.text, r.comma.number).
			WithHint("save the file with one decimal mark and no thousands separators")
	}
	return x * r.unit, nil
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

var gaps = []string{"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "+inf", "infinity", "-", "–", "—", "?", "*"}

func isGap(field string) bool { return slices.Contains(gaps, strings.ToLower(field)) }

// isText reports whether field can only be a name.
func isText(field string) bool {
	_, isNumber := number(field)
	return !isNumber && !isGap(field)
}

// quote shows a field in a message.
func quote(field string) string {
	return fmt.Sprintf("%.40q", field)
}

func (s *sheet) errorf(at line, format string, args ...any) *fault.Error {
	return fault.Input(fmt.Sprintf(format, args...)).At(s.file, at.number)
}
