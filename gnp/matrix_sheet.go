package gnp

import (
	"encoding/csv"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ticplab/ticplab/fault"
)

const (
	// sniffLines is how many leading lines decide a file's separator and layout:
	// enough that one odd row does not.
	sniffLines = 6
	// maxTitleLines is how many lines of title may precede the cells.
	maxTitleLines = 5
)

// A sheet is the lines of a file that hold cells, with their separator.
type sheet struct {
	file      string
	lines     []line
	separator rune // a space stands for any run of white space
}

type line struct {
	number int
	text   string
}

func newSheet(content, file string) (*sheet, error) {
	// Names that look alike are one name.
	content = norm.NFC.String(strings.ReplaceAll(strings.ReplaceAll(content, "\u00a0", " "), "\u200b", ""))
	s, number := &sheet{file: file}, 0
	for text := range strings.SplitSeq(content, "\n") {
		number++
		trimmed := strings.Trim(text, " ")
		comment := strings.HasPrefix(trimmed, "#") && !strings.HasPrefix(trimmed, "#N/A")
		if trimmed != "" && !comment && !strings.HasPrefix(trimmed, "sep=") { // Excel's note of its separator
			s.lines = append(s.lines, line{number, trimmed})
		}
	}
	if !slices.ContainsFunc(s.lines, func(l line) bool { return !l.blank() }) {
		return nil, fault.Input("the file holds no round trips").At(file, 0)
	}
	s.chooseSeparator()
	s.skipTitles()
	return s, nil
}

// blank reports whether the line has nothing but separators.
func (l line) blank() bool {
	return !strings.ContainsFunc(l.text, func(r rune) bool { return !unicode.IsSpace(r) && !strings.ContainsRune(`,;"`, r) })
}

// filled returns up to limit of the first lines that are not blank.
func (s *sheet) filled(limit int) []line {
	var lines []line
	for _, l := range s.lines {
		if len(lines) == limit {
			break
		}
		if !l.blank() {
			lines = append(lines, l)
		}
	}
	return lines
}

// chooseSeparator takes the one under which the first lines look most like
// rows of numbers, with no more than two names in front.
func (s *sheet) chooseSeparator() {
	const enough = 4096 // bytes of a line
	var best []int
	for _, separator := range "\t;, " {
		rows, numbers, width := 0, 0, 0
		for _, l := range s.filled(sniffLines) {
			fields, _ := split(l.text[:min(len(l.text), enough)], separator)
			if len(fields) < 2 {
				continue
			}
			if !slices.ContainsFunc(fields[2:], isText) && slices.ContainsFunc(fields, func(f string) bool { return !isText(f) }) {
				rows++
			}
			for _, field := range fields {
				if !isText(field) {
					numbers++
				}
			}
			width += min(len(fields), 3)
		}
		if score := []int{rows, numbers, width}; slices.Compare(score, best) > 0 {
			best, s.separator = score, separator
		}
	}
}

// skipTitles drops leading lines that hold one piece of text and nothing else.
func (s *sheet) skipTitles() {
	for range maxTitleLines {
		top := s.filled(3)
		if len(top) < 3 {
			return
		}
		fields, _ := split(top[0].text, s.separator)
		next, _ := split(top[1].text, s.separator)
		// A named row of gaps looks the same, but has another named row under it.
		namedRow := len(next) == len(fields) && len(next) > 1 && isText(next[0]) && !slices.ContainsFunc(next[1:], isText)
		fields = trimEmpty(fields)
		if len(fields) != 1 || !isText(fields[0]) || namedRow {
			return
		}
		s.lines = s.lines[slices.Index(s.lines, top[1]):]
	}
}

func (s *sheet) fields(l line) ([]string, error) {
	// Counting is quick, where splitting a line of any length would not be.
	if s.separator != ' ' && strings.Count(l.text, string(s.separator)) > 2*maxColumns {
		return nil, s.tooWide(l)
	}
	fields, ok := split(l.text, s.separator)
	switch {
	case !ok:
		return nil, s.errorf(l, "a quotation mark is not closed, or has text after it").WithHint("keep each row on one line")
	case len(trimEmpty(fields)) > maxColumns+1:
		return nil, s.tooWide(l)
	}
	return fields, nil
}

func (s *sheet) tooWide(l line) error {
	return s.errorf(l, "a matrix may have at most %d columns", maxColumns).
		WithHint("give each host's round trips to some landmarks, as rows of from,to,rtt")
}

func split(text string, separator rune) ([]string, bool) {
	var fields []string
	switch {
	case strings.Contains(text, `"`):
		if separator == ' ' {
			text = strings.TrimSpace(strings.ReplaceAll(text, "\t", " "))
		}
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma = separator
		reader.TrimLeadingSpace = separator != '\t'
		var err error
		if fields, err = reader.Read(); err != nil {
			return nil, false
		}
	case separator == ' ':
		return strings.Fields(text), true
	default:
		fields = strings.Split(text, string(separator))
	}
	for i, field := range fields {
		fields[i] = strings.TrimSpace(field)
	}
	return fields, true
}

func trimEmpty(fields []string) []string {
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}
