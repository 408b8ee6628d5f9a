package page

import (
	"slices"
	"strings"
)

// grid is a Table with its notes lettered and its empty columns left out.
type grid struct {
	Caption   string
	Columns   []Column
	Lines     []line
	Footnotes []footnote
	Legend    []string
	Folded    bool

	explanations []string
}

// line is a row, which may begin a group.
type line struct {
	Title            string
	Cells            []string
	Best, Equivalent bool
	notes            []footnote
}

type footnote struct {
	number int // from 0, through the whole document
	Text   string
}

func (f footnote) mark() string { return letters(f.number) }

// sortedNotes returns the notes of the lines, each once.
func sortedNotes(lines ...line) []footnote {
	var notes []footnote
	for _, l := range lines {
		notes = append(notes, l.notes...)
	}
	slices.SortFunc(notes, func(a, b footnote) int { return a.number - b.number })
	return slices.Compact(notes)
}

// noteNumbers has the number of each note's text.
type noteNumbers map[string]int

func (n noteNumbers) footnote(text string) footnote {
	if _, known := n[text]; !known {
		n[text] = len(n)
	}
	return footnote{n[text], text}
}

// grids returns the tables that have rows, for each section.
func (d *Document) grids() [][]grid {
	grids, numbers := make([][]grid, len(d.Sections)), noteNumbers{}
	for i, section := range d.Sections {
		for _, t := range section.Tables {
			if len(t.Groups) > 0 {
				grids[i] = append(grids[i], newGrid(t, numbers))
			}
		}
	}
	return grids
}

func newGrid(t *Table, numbers noteNumbers) grid {
	g := grid{Caption: t.Caption, Legend: t.Legend, Folded: t.Folded, explanations: t.explanations}
	marksAt := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Role == Marks })
	for _, group := range t.Groups {
		title := group.Title
		for _, row := range group.Rows {
			l := line{Title: title, Cells: slices.Clone(row.Cells), Best: row.Best, Equivalent: row.Equivalent}
			for _, note := range row.Notes {
				l.notes = append(l.notes, numbers.footnote(note))
			}
			l.notes = sortedNotes(l)
			if marksAt >= 0 {
				l.Cells = slices.Insert(l.Cells, marksAt, l.marks())
			}
			g.Lines = append(g.Lines, l)
			title = ""
		}
	}
	g.Footnotes = sortedNotes(g.Lines...)
	for i, column := range slices.Backward(distinguished(t.Columns)) {
		if slices.ContainsFunc(g.Lines, func(l line) bool { return l.Cells[i] != "" }) {
			g.Columns = slices.Insert(g.Columns, 0, column)
			continue
		}
		for k := range g.Lines {
			g.Lines[k].Cells = slices.Delete(g.Lines[k].Cells, i, i+1)
		}
	}
	g.explainColumns()
	return g
}

// explainColumns begins the legend with the meanings of the headings.
func (g *grid) explainColumns() {
	var meanings []string
	for _, c := range g.Columns {
		if line := strings.ReplaceAll(c.Name, " /", "/") + ": " + c.Meaning + "."; c.Meaning != "" && !slices.Contains(meanings, line) {
			meanings = append(meanings, line)
		}
	}
	g.Legend = slices.Concat(meanings, g.Legend)
	g.explanations = slices.Concat(meanings, g.explanations)
}

// distinguished tells secondary columns of one name apart, since they may be
// shown away from their figure.
func distinguished(columns []Column) []Column {
	columns = slices.Clone(columns)
	uses := map[string]int{}
	for _, c := range columns {
		uses[c.Name]++
	}
	figure := ""
	for i, c := range columns {
		if c.Secondary && uses[c.Name] > 1 {
			columns[i].of = "of " + figure
		} else if !c.Secondary && c.Role == Number {
			figure = c.Name
		}
	}
	return columns
}

func (l line) marks() string {
	marks := make([]string, len(l.notes))
	for i, note := range l.notes {
		marks[i] = note.mark()
	}
	switch {
	case l.Best:
		return "*" + strings.Join(marks, ",")
	case l.Equivalent:
		return "=" + strings.Join(marks, ",")
	}
	return strings.Join(marks, ",")
}

// letters counts a, b, ..., z, aa, ab.
func letters(n int) string {
	letter := string(rune('a' + n%26))
	if n < 26 {
		return letter
	}
	return letters(n/26-1) + letter
}

// Heading is the column's name and unit on one line.
func (c Column) Heading() string { return strings.TrimSpace(c.Name + " " + c.qualifier()) }

func (c Column) qualifier() string {
	if c.Unit == "" {
		return c.of
	}
	return strings.TrimSpace(c.of + " (" + c.Unit + ")")
}

// stacked is the heading on two lines, for layouts that are short of width.
func (c Column) stacked() [2]string {
	if at := strings.LastIndexByte(c.Name, ' '); at > 0 && c.Role == Number && c.qualifier() == "" {
		return [2]string{c.Name[:at], c.Name[at+1:]}
	}
	return [2]string{c.Name, c.qualifier()}
}
