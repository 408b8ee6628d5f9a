package gnp

import (
	"html"
	"regexp"
	"slices"
	"strings"
)

// A markdownTable is rows of cells between bars, with a rule under the first.
// The tables that psql and mysql print have that form too.
type markdownTable struct {
	titles []line // the text since the table before
	rows   []line
	below  []line // the text after the last table
}

func isRule(text string) bool {
	return strings.Trim(text, "|+-:= \t") == "" && strings.ContainsAny(text, "|+") && strings.ContainsAny(text, "-=")
}

func markdownTables(content string) []markdownTable {
	if !strings.Contains(content, "|") {
		return nil
	}
	var tables []markdownTable
	var above []line
	lines, inTable := strings.Split(content, "\n"), false
	for i, text := range lines {
		l := line{i + 1, strings.TrimSpace(text)}
		barred := strings.Contains(text, "|")
		switch {
		case l.text == "", isRule(text):
		case barred && ruleFollows(lines[i+1:]) && (!inTable || strings.TrimSpace(lines[i-1]) == "" && !holdsNumbers(l)):
			tables = append(tables, markdownTable{titles: above, rows: []line{l}})
			above = nil
			inTable = true
		case barred && len(tables) > 0 && (inTable || holdsNumbers(l)): // a remark between rows does not end the table
			table := &tables[len(tables)-1]
			table.rows = append(table.rows, l)
		default:
			above = append(above, l)
			inTable = false
		}
	}
	if len(tables) > 0 {
		tables[len(tables)-1].below = above
	}
	return tables
}

func ruleFollows(lines []string) bool {
	next := slices.IndexFunc(lines, func(text string) bool { return strings.TrimSpace(text) != "" })
	return next >= 0 && isRule(lines[next])
}

func holdsNumbers(row line) bool { return slices.ContainsFunc(markdownCells(row.text), isQuantity) }

// loadMarkdown takes the one table that holds numbers.
func (s *sheet) loadMarkdown(tables []markdownTable) error {
	tables = slices.DeleteFunc(tables, func(t markdownTable) bool { return !slices.ContainsFunc(t.rows[1:], holdsNumbers) })
	switch {
	case len(tables) == 0:
		return s.errorf(line{}, "no table in this file holds RTTs")
	case len(tables) > 1:
		return s.errorf(tables[1].rows[0], "a second table of numbers starts here, after the one on line %d", tables[0].rows[0].number).
			WithHint("keep only the table of RTTs in the file")
	}
	s.titles = tables[0].titles
	for _, l := range tables[0].below {
		if strings.HasPrefix(l.text, "#") { // another section
			break
		}
		s.addFootnote(l)
	}
	for _, row := range tables[0].rows {
		s.addRow(row.number, markdownCells(row.text))
	}
	return nil
}

var (
	markdownLink   = regexp.MustCompile(`\[([^\[\]]*)\]\([^()]*\)`)
	markdownBreak  = regexp.MustCompile(`(?i)<br */?>`)
	markdownTag    = regexp.MustCompile(`(?i)</?(b|i|em|strong|code|span|small)\b[^<>]*>`)
	markdownEscape = regexp.MustCompile(`\\([[:punct:]])`)
)

func markdownCells(text string) []string {
	const escapedBar = "\x00" // no text file holds it
	text = strings.ReplaceAll(text, `\|`, escapedBar)
	if rest, found := strings.CutPrefix(text, "|"); found {
		text = strings.TrimSuffix(rest, "|")
	}
	cells := strings.Split(text, "|")
	for i, cell := range cells {
		cells[i] = strings.ReplaceAll(plainText(cell), escapedBar, "|")
	}
	return cells
}

// plainText takes emphasis, links and escapes out of a cell.
func plainText(cell string) string {
	cell = strings.TrimSpace(cell)
	if !strings.ContainsAny(cell, "*_`[<\\&") {
		return cell
	}
	cell = markdownLink.ReplaceAllString(cell, "$1")
	cell = markdownTag.ReplaceAllString(markdownBreak.ReplaceAllString(cell, " "), "")
	cell = strings.NewReplacer("**", "", "`", "").Replace(cell)
	for len(cell) > 2 && strings.ContainsAny(cell[:1], "*_") && cell[0] == cell[len(cell)-1] {
		cell = cell[1 : len(cell)-1]
	}
	return strings.TrimSpace(html.UnescapeString(markdownEscape.ReplaceAllString(cell, "$1")))
}
