package gnp

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	// sniffLines is how many leading lines decide a file's separator and layout:
	// enough that one odd row does not.
	sniffLines = 6
	// sniffBytes is how much of a line decides the separator.
	sniffBytes = 4096
	// maxTitleLines is how many lines of title may precede the cells.
	maxTitleLines = 5
)

// A sheet is the lines of a file that hold cells, with their separator.
type sheet struct {
	file      string
	lines     []line
	separator rune // a space stands for any run of white space
	// titles are the text above the cells, which may name their unit.
	titles []line
	// footnotes are the text below the cells, which may name it too.
	footnotes []line
	// listed says that the lines were made as from,to,... out of another shape.
	listed bool
}

type line struct {
	number int
	text   string
}

var oddSpaces = strings.NewReplacer("\u00a0", " ", "\u200b", "")

// normalize makes one name of names that look alike.
func normalize(text string) string {
	return norm.NFC.String(oddSpaces.Replace(text))
}

// pingLabel precedes the figures in the last line of ping's output.
var pingLabel = regexp.MustCompile(`(?:rtt |round-trip )?min/avg/max(?:/[a-z-]+)? = `)

// loadDelimited reads lines of cells with one separator between them.
func (s *sheet) loadDelimited(content string) error {
	if strings.Contains(content, "min/avg/max") {
		content = pingLabel.ReplaceAllString(content, "")
	}
	number := 0
	for text := range strings.SplitSeq(content, "\n") {
		number++
		trimmed := strings.Trim(text, " ")
		switch comment := strings.HasPrefix(trimmed, "#") && !strings.HasPrefix(trimmed, "#N/A"); {
		case comment && len(s.lines) <= maxTitleLines:
			s.titles = append(s.titles, line{number, trimmed})
			s.addFootnote(line{number, trimmed})
		case strings.HasPrefix(trimmed, "sep="): // Excel's note of its separator
		case strings.HasPrefix(trimmed, "```"): // a code fence
		case comment:
			s.addFootnote(line{number, trimmed})
		case trimmed != "":
			s.lines = append(s.lines, line{number, trimmed})
			s.footnotes = s.footnotes[:0]
		}
	}
	if last := len(s.lines) - 1; last > 1 && isFootnote(s.lines[last].text) {
		s.addFootnote(s.lines[last])
		s.lines = s.lines[:last]
	}
	if len(s.filled(1)) == 0 {
		return s.errorf(line{}, "the file holds no RTTs")
	}
	s.chooseSeparator()
	s.skipTitles()
	s.uncommentHeader()
	return nil
}

func (s *sheet) addFootnote(l line) {
	if len(s.footnotes) < maxTitleLines {
		s.footnotes = append(s.footnotes, l)
	}
}

// isFootnote reports a sentence such as "All values are in ms".
func isFootnote(text string) bool {
	text = strings.TrimRight(text, ",;\t")
	return !strings.ContainsAny(text, "0123456789,;\t|") && strings.Contains(text, " ") && len(unitsInTitle(text)) > 0
}

// addRow adds cells that another format has already told apart.
func (s *sheet) addRow(number int, cells []string) {
	quoted := make([]string, len(cells))
	for i, cell := range cells {
		quoted[i] = strings.Join(strings.Fields(cell), " ")
		if strings.Contains(cell, `"`) {
			quoted[i] = `"` + strings.ReplaceAll(quoted[i], `"`, `""`) + `"`
		}
	}
	s.separator = '\t'
	s.lines = append(s.lines, line{number, strings.Join(quoted, "\t")})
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

// chooseSeparator takes the one under which the header of a list fits the rows,
// or else the first lines look most like rows of numbers, with no more than two names in front.
func (s *sheet) chooseSeparator() {
	var best []int
	for _, separator := range "\t;, |" {
		rows, numbers, width := 0, 0, 0
		for _, l := range s.filled(sniffLines) {
			fields, _ := split(l.text[:min(len(l.text), sniffBytes)], separator)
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
		if score := []int{s.headerFits(separator), rows, numbers, width}; slices.Compare(score, best) > 0 {
			best, s.separator = score, separator
		}
	}
}

// headerFits returns 1 if separator makes a list's header of the first line, and rows as wide of the next.
func (s *sheet) headerFits(separator rune) int {
	var header []string
	for i, l := range s.filled(sniffLines) {
		fields, _ := split(l.text[:min(len(l.text), sniffBytes)], separator)
		if i == 0 {
			header = fields
		}
		if len(fields) != len(header) {
			return 0
		}
	}
	timed := func(field string) bool { return readHeading(field).surelyRoundTrip() }
	if !isListHeader(header) && (len(header) < 3 || !slices.ContainsFunc(header, timed)) {
		return 0
	}
	return 1
}

func isListHeader(fields []string) bool {
	if len(fields) < 3 || slices.ContainsFunc(fields, isQuantity) {
		return false
	}
	_, _, found := namedEnds(newColumns(fields, nil))
	return found
}

// uncommentHeader takes a comment such as "# src dst min avg" as the header of the list under it.
func (s *sheet) uncommentHeader() {
	top := s.filled(1)[0]
	s.titles = slices.DeleteFunc(s.titles, func(l line) bool { return l.number > top.number })
	first, _ := split(top.text, s.separator)
	for i, title := range s.titles {
		text, comment := strings.CutPrefix(title.text, "#")
		header := line{title.number, strings.TrimSpace(text)}
		fields, _ := split(header.text, s.separator)
		if comment && len(fields) == len(first) && isListHeader(fields) && slices.ContainsFunc(first, isQuantity) && namesColumns(fields) {
			s.lines = slices.Insert(s.lines, 0, header)
			s.titles = slices.Delete(s.titles, i, i+1)
			return
		}
	}
}

// namesColumns tells a header from a sentence such as "from Paris to Lima".
func namesColumns(fields []string) bool {
	from, to, _ := namedEnds(newColumns(fields, nil))
	timed := slices.ContainsFunc(fields, func(f string) bool { return readHeading(f).relevance < namesUnknown })
	return timed && max(from.index-to.index, to.index-from.index) == 1
}

// skipTitles sets aside leading lines that hold one piece of text, or that stand above a header.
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
		third, _ := split(top[2].text, s.separator)
		oneText := len(trimEmpty(fields)) == 1 && isText(fields[0]) && !namedRow
		if !oneText && !isTitleOverHeader(fields, next, third) {
			return
		}
		s.titles = append(s.titles, top[0])
		s.lines = s.lines[slices.Index(s.lines, top[1]):]
	}
}

// isTitleOverHeader recognises a title that holds the separator by the header under it.
func isTitleOverHeader(title, header, row []string) bool {
	header = trimEmpty(header)
	if len(header) < 2 || slices.ContainsFunc(header[1:], func(f string) bool { return !isText(f) }) || len(title) == 0 || !isText(title[0]) {
		return false
	}
	return len(title) != len(row) && len(title) != len(header) || isListHeader(header) && len(header) == len(row)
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
		WithHint("give each host's RTTs to some landmarks, as rows of from,to,rtt")
}
