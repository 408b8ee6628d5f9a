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

	explanations []string
}

// line is a row, which may begin a group.
type line struct {
	Title string
	Cells []string
	Best  bool
	notes []int
}

type footnote struct{ Mark, Text string }

func (s Section) grids() []grid {
	var grids []grid
	for _, t := range s.Tables {
		if len(t.Groups) > 0 {
			grids = append(grids, newGrid(t))
		}
	}
	return grids
}

func newGrid(t *Table) grid {
	g := grid{Caption: t.Caption, Legend: t.Legend, explanations: t.explanations}
	marksAt := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Role == Marks })
	numbers := map[string]int{}
	for _, group := range t.Groups {
		title := group.Title
		for _, row := range group.Rows {
			l := line{Title: title, Cells: slices.Clone(row.Cells), Best: row.Best}
			for _, note := range row.Notes {
				if _, known := numbers[note]; !known {
					numbers[note] = len(g.Footnotes)
					g.Footnotes = append(g.Footnotes, footnote{letters(len(g.Footnotes)), note})
				}
				l.notes = append(l.notes, numbers[note])
			}
			slices.Sort(l.notes)
			l.notes = slices.Compact(l.notes)
			if marksAt >= 0 {
				l.Cells = slices.Insert(l.Cells, marksAt, l.marks())
			}
			g.Lines = append(g.Lines, l)
			title = ""
		}
	}
	for i, column := range slices.Backward(t.Columns) {
		if slices.ContainsFunc(g.Lines, func(l line) bool { return l.Cells[i] != "" }) {
			g.Columns = slices.Insert(g.Columns, 0, column)
			continue
		}
		for k := range g.Lines {
			g.Lines[k].Cells = slices.Delete(g.Lines[k].Cells, i, i+1)
		}
	}
	return g
}

func (l line) marks() string {
	marks := make([]string, len(l.notes))
	for i, note := range l.notes {
		marks[i] = letters(note)
	}
	if l.Best {
		return "*" + strings.Join(marks, ",")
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
func (c Column) Heading() string {
	if c.Unit == "" {
		return c.Name
	}
	return c.Name + " (" + c.Unit + ")"
}

// stacked is the heading on two lines, for layouts that are short of width.
func (c Column) stacked() [2]string {
	if c.Unit != "" {
		return [2]string{c.Name, "(" + c.Unit + ")"}
	}
	if at := strings.LastIndexByte(c.Name, ' '); at > 0 && c.Role == Number {
		return [2]string{c.Name[:at], c.Name[at+1:]}
	}
	return [2]string{c.Name, ""}
}
