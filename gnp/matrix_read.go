package gnp

import (
	"fmt"
	"io"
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

// MatrixOptions override what a file of round trips says of itself.
type MatrixOptions struct {
	// Unit is what a cell of 1 means. 0 stands for the unit that the file names,
	// or else for milliseconds, with a warning if the values belie that.
	Unit time.Duration
	// Column is the heading, or the number from 1, of a list's round trips.
	// Without it the headings decide.
	Column string
}

// Read reads a table with a row and a column for each host, or rows of
// from,to,rtt, in the formats that docs/coordinates.md lists. Errors call the
// input name.
func (o MatrixOptions) Read(r io.Reader, name string) (*Matrix, error) {
	content, err := text.Read(r, name, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parseMatrix(content, name, o)
}

// ReadFile is Read on the file at path.
func (o MatrixOptions) ReadFile(path string) (*Matrix, error) {
	content, err := text.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	return parseMatrix(content, path, o)
}

// ReadMatrix is [MatrixOptions.Read] with only a Unit.
func ReadMatrix(r io.Reader, name string, unit time.Duration) (*Matrix, error) {
	return MatrixOptions{Unit: unit}.Read(r, name)
}

// ReadMatrixFile is ReadMatrix on the file at path.
func ReadMatrixFile(path string, unit time.Duration) (*Matrix, error) {
	return MatrixOptions{Unit: unit}.ReadFile(path)
}

type matrixReader struct {
	*sheet
	options  MatrixOptions
	unit     statedUnit // of the cells that name none
	warnings []string
	// chosenTable is the key of a JSON file that options.Column has named.
	chosenTable string

	// Where each kind of cell was first met.
	point, comma, negative, bare line
	cellUnits                    map[time.Duration]line

	surelyFraction bool // some comma cannot have been one between thousands
	summaries      bool // some cell is min/avg/max
}

func parseMatrix(content, name string, options MatrixOptions) (*Matrix, error) {
	r := &matrixReader{sheet: &sheet{file: name}, options: options, cellUnits: map[time.Duration]line{}}
	if err := r.load(content); err != nil {
		return nil, err
	}
	m, err := r.readCells()
	if err != nil {
		return nil, err
	}
	if err := r.checkCellUnits(); err != nil {
		return nil, err
	}
	if r.comma.number > 0 && !r.surelyFraction && r.separator != ';' {
		r.warnf(r.comma, "the comma in %s is read as a decimal comma, not as a thousands separator", r.comma.text)
	}
	if r.negative.number > 0 {
		r.warnf(r.negative, "negative values, such as %s, are impossible and are read as missing values", r.negative.text)
	}
	if r.summaries {
		m.Reading += ", the min of min/avg/max"
	}
	m.Reading = fmt.Sprintf("%s: %s, in %s", name, m.Reading, r.describeUnits())
	m.Warnings = r.warnings
	m.checkUnit(r.unit.size > 0 || len(r.cellUnits) > 0)
	return m, nil
}

// load fills the sheet from a file of any format.
func (r *matrixReader) load(content string) error {
	content = normalize(content)
	if plain, comments := withoutJSONComments(content); jsonStart.MatchString(plain) {
		r.titles = comments
		return r.loadJSON(plain)
	}
	if tables := markdownTables(content); len(tables) > 0 {
		return r.loadMarkdown(tables)
	}
	return r.loadDelimited(content)
}

func (r *matrixReader) readCells() (*Matrix, error) {
	layout, isList, err := r.listColumns()
	switch {
	case err != nil:
		return nil, err
	case isList:
		return r.readList(layout)
	case r.options.Column != "":
		return nil, r.errorf(line{}, "column %s was requested, but the file is not a list of host pairs", quote(r.options.Column)).
			WithHint("a grid needs no --column; give a list a header such as from,to,rtt")
	}
	return r.readGrid()
}

// quote shows a field in a message.
func quote(field string) string {
	return fmt.Sprintf("%.40q", field)
}

func (s *sheet) errorf(at line, format string, args ...any) *fault.Error {
	return fault.Input(fmt.Sprintf(format, args...)).At(s.file, at.number)
}

func (r *matrixReader) warnf(at line, format string, args ...any) {
	r.warnings = append(r.warnings, r.errorf(at, format, args...).Error())
}
