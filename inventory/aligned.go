package inventory

import (
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"
)

// alignedCell matches words that are single spaces apart. The tables that tools
// such as gcloud and doctl print have at least two spaces between cells.
var alignedCell = regexp.MustCompile(`\S+( \S+)*`)

// readAligned reads the rows below h.line. Only their positions show which cells are empty.
func (h header) readAligned(b *builder, content string) error {
	var starts []int
	number := 0
	for line := range strings.Lines(content) {
		number++
		if number == h.line {
			for _, span := range alignedCell.FindAllStringIndex(line, -1) {
				starts = append(starts, utf8.RuneCountInString(line[:span[0]]))
			}
		}
		if number <= h.line || strings.HasPrefix(trim(line), "#") {
			continue
		}
		cells := alignedCell.FindAllString(line, -1)
		if len(cells) != len(starts) && !isRule(cells) {
			var ok bool
			cells, ok = cutAt([]rune(line), starts)
			if !ok {
				return b.fail(number, errors.New("the row's cells do not line up with the headings")).WithHint("separate the cells with commas")
			}
		}
		if err := h.readRow(b, cells, number); err != nil {
			return err
		}
	}
	return nil
}

// cutAt fails if a cut would split a word.
func cutAt(line []rune, starts []int) (cells []string, ok bool) {
	from := 0
	for _, to := range starts[1:] {
		if to >= len(line) {
			break
		}
		if line[to-1] != ' ' && line[to] != ' ' && line[to] != '\n' {
			return nil, false
		}
		cells = append(cells, string(line[from:to]))
		from = to
	}
	return append(cells, string(line[from:])), true
}
