package page

import (
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/internal/textlayout"
)

// block is those of a grid's columns that fit side by side.
type block struct {
	textlayout.Block
	columns []Column
	// width is that of a line, in characters.
	width int
}

const (
	columnGap = 2
	// longestFigure is that of an interval. A longer cell wraps, whatever its column's role.
	longestFigure = 27
)

// blocks fits g into lines of width characters. The columns of text at its left
// name the rows, and so begin every block.
func (g grid) blocks(width int) []block {
	// The last column has no space after it.
	table := textlayout.Table{Frame: -1, Keys: slices.IndexFunc(g.Columns, func(c Column) bool { return c.Role == Number })}
	if table.Keys < 0 {
		table.Keys = min(1, len(g.Columns))
	}
	for i, c := range g.Columns {
		heading := c.stacked()
		column := textlayout.Column{
			Heading: []string{text.Printable(heading[0]), text.Printable(heading[1])}, Padding: columnGap,
			Wraps: c.Role == Text, Attached: c.Role == Marks, Secondary: c.Secondary,
		}
		if column.Attached {
			column.Padding--
		}
		for _, l := range g.Lines {
			column.Cells = append(column.Cells, l.Cells[i])
			column.Wraps = column.Wraps || textlayout.Width(l.Cells[i]) > longestFigure
		}
		table.Columns = append(table.Columns, column)
	}
	var blocks []block
	for _, fitted := range table.Fit(width) {
		b := block{Block: fitted}
		for position, i := range fitted.Columns {
			b.columns = append(b.columns, g.Columns[i])
			b.width += fitted.Widths[position] + table.Columns[i].Padding
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// header returns the one or two lines of the headings.
func (b block) header() [][]string {
	var upper, lower []string
	for _, column := range b.columns {
		heading := column.stacked()
		upper = append(upper, text.Printable(heading[0]))
		lower = append(lower, text.Printable(heading[1]))
	}
	if strings.Join(lower, "") == "" {
		return [][]string{upper}
	}
	return [][]string{upper, lower}
}

// mapCells returns a copy of g whose cells have passed through convert.
func (g grid) mapCells(convert func(string) string) grid {
	g.Lines = slices.Clone(g.Lines)
	for i, l := range g.Lines {
		g.Lines[i].Cells = make([]string, len(l.Cells))
		for k, cell := range l.Cells {
			g.Lines[i].Cells[k] = convert(cell)
		}
	}
	return g
}
