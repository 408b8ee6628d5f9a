package page

import (
	"bytes"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/ticplab/ticplab/internal/text"
)

const (
	terminalWidth = 100
	columnGap     = 2
)

// width does not depend on the locale, so neither does a report.
var width = (&runewidth.Condition{StrictEmojiNeutral: true}).StringWidth

// Terminal returns d as plain text, in 100 columns unless single words are too long.
func (d *Document) Terminal() ([]byte, error) {
	var out bytes.Buffer
	writeWrapped(&out, "", d.Title)
	for _, line := range d.Summary {
		writeWrapped(&out, "", line)
	}
	for _, warning := range d.Warnings {
		writeWrapped(&out, "warning: ", warning)
	}
	var explained []string
	for _, section := range d.Sections {
		grids := section.grids()
		if len(grids)+len(section.Text) == 0 {
			continue
		}
		if section.Title != "" {
			out.WriteByte('\n')
			writeWrapped(&out, "== ", section.Title+" ==")
		}
		for _, line := range section.Text {
			writeWrapped(&out, "", line)
		}
		for _, g := range grids {
			g.Legend = slices.DeleteFunc(slices.Clone(g.Legend), func(line string) bool { return slices.Contains(explained, line) })
			explained = append(explained, g.explanations...)
			if err := g.writeTerminal(&out); err != nil {
				return nil, err
			}
		}
	}
	return out.Bytes(), nil
}

// terminalRows returns the header's lines, then those of the wrapped cells. titles
// has the title of each group, by the index of its first line.
func (g grid) terminalRows() (rows [][]string, headerRows int, titles map[int]string) {
	widths := g.terminalWidths()
	rows = [][]string{make([]string, len(widths)), make([]string, len(widths))}
	for i, column := range g.Columns {
		for k, part := range column.stacked() {
			rows[k][i] = text.Printable(part)
		}
	}
	if strings.Join(rows[1], "") == "" {
		rows = rows[:1]
	}
	headerRows = len(rows)
	titles = map[int]string{}
	for _, l := range g.Lines {
		first := len(rows)
		if l.Title != "" {
			titles[first] = l.Title
		}
		for i, cell := range l.Cells {
			for k, part := range wrap(text.Printable(cell), widths[i]) {
				if first+k == len(rows) {
					rows = append(rows, make([]string, len(widths)))
				}
				rows[first+k][i] = part
			}
		}
	}
	return rows, headerRows, titles
}

func (g grid) writeTerminal(out *bytes.Buffer) error {
	rows, headerRows, titles := g.terminalRows()
	aligned, err := g.align(rows)
	if err != nil {
		return err
	}
	widest := 0
	for _, row := range aligned {
		widest = max(widest, width(row))
	}
	rule := strings.Repeat("─", widest) + "\n"
	out.WriteByte('\n')
	writeWrapped(out, "", g.Caption)
	out.WriteString(rule)
	for i, row := range aligned {
		if i == headerRows {
			out.WriteString(rule)
		}
		if title, ok := titles[i]; ok {
			if i > headerRows {
				out.WriteByte('\n')
			}
			writeWrapped(out, "", title)
		}
		out.WriteString(row + "\n")
	}
	out.WriteString(rule)
	for _, note := range g.Footnotes {
		writeWrapped(out, note.Mark+"  ", note.Text)
	}
	for _, line := range g.Legend {
		writeWrapped(out, "", line)
	}
	return nil
}

// align returns a line for each row, with its cells under those of the others.
func (g grid) align(rows [][]string) ([]string, error) {
	alignments, paddings := make(tw.Alignment, len(g.Columns)), make([]tw.Padding, len(g.Columns))
	for i, column := range g.Columns {
		alignments[i] = tw.AlignLeft
		paddings[i] = tw.Padding{Left: " ", Right: " ", Overwrite: true}
		switch column.Role {
		case Number:
			alignments[i] = tw.AlignRight
		case Text:
		case Marks:
			paddings[i].Left = ""
		}
	}
	var out strings.Builder
	table := tablewriter.NewTable(&out,
		tablewriter.WithRenderer(renderer.NewBlueprint(tw.Rendition{
			Borders:  tw.BorderNone,
			Settings: tw.Settings{Separators: tw.SeparatorsNone, Lines: tw.LinesNone},
		})),
		tablewriter.WithRowConfig(tw.CellConfig{
			Formatting: tw.CellFormatting{AutoWrap: tw.WrapNone},
			Alignment:  tw.CellAlignment{PerColumn: alignments},
			Padding:    tw.CellPadding{PerColumn: paddings},
		}),
		tablewriter.WithTrimLine(tw.Off), tablewriter.WithEastAsian(tw.Off))
	if err := table.Bulk(rows); err != nil {
		return nil, err
	}
	if err := table.Render(); err != nil {
		return nil, err
	}
	lines := strings.Split(strings.TrimSuffix(out.String(), "\n"), "\n")
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	return lines, nil
}

// terminalWidths narrows the columns of words, widest first, until all fit.
func (g grid) terminalWidths() []int {
	widths, least := make([]int, len(g.Columns)), make([]int, len(g.Columns))
	excess := -terminalWidth - 1
	for i, column := range g.Columns {
		heading := column.stacked()
		least[i] = max(width(heading[0]), width(heading[1]))
		for _, l := range g.Lines {
			cell := text.Printable(l.Cells[i])
			widths[i] = max(widths[i], width(cell))
			if column.Role != Text {
				least[i] = max(least[i], widths[i])
				continue
			}
			for token := range strings.SplitSeq(cell, " ") {
				least[i] = max(least[i], width(token))
			}
		}
		widths[i] = max(widths[i], least[i])
		excess += widths[i] + columnGap
		if column.Role == Marks {
			excess--
		}
	}
	for ; excess > 0; excess-- {
		slack := make([]int, len(widths))
		for i := range slack {
			slack[i] = widths[i] - least[i]
		}
		if slices.Max(slack) == 0 {
			break
		}
		widths[slices.Index(slack, slices.Max(slack))]--
	}
	return widths
}

// writeWrapped indents the lines after the first.
func writeWrapped(out *bytes.Buffer, prefix, paragraph string) {
	indent := max(len(prefix), 2)
	for _, line := range wrap(text.Printable(paragraph), terminalWidth-indent) {
		out.WriteString(prefix + line + "\n")
		prefix = strings.Repeat(" ", indent)
	}
}

// wrap breaks s at spaces.
func wrap(s string, limit int) []string {
	if len(s) <= limit {
		return []string{s}
	}
	var lines []string
	used := 0
	for token := range strings.SplitSeq(s, " ") {
		used += 1 + width(token)
		if len(lines) == 0 || used > limit {
			lines = append(lines, token)
			used = width(token)
		} else {
			lines[len(lines)-1] += " " + token
		}
	}
	return lines
}
