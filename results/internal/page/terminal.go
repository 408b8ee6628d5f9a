package page

import (
	"bytes"
	"slices"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/internal/textlayout"
)

// Terminal returns d as plain text in width columns. A table that wrapping
// cannot fit continues in further blocks.
func (d *Document) Terminal(width int) ([]byte, error) {
	t := terminal{width: width}
	t.paragraph("", d.Title)
	for _, line := range d.Summary {
		t.paragraph("", line)
	}
	for _, warning := range d.Warnings {
		t.paragraph("warning: ", warning)
	}
	var explained []string
	for i, grids := range d.grids() {
		section := d.Sections[i]
		if len(grids)+len(section.Text) == 0 {
			continue
		}
		if section.Title != "" {
			t.heading(section.Title)
		}
		for _, line := range section.Text {
			t.paragraph("", line)
		}
		for _, g := range grids {
			g.Legend = slices.DeleteFunc(slices.Clone(g.Legend), func(line string) bool { return slices.Contains(explained, line) })
			explained = append(explained, g.explanations...)
			if err := t.table(g); err != nil {
				return nil, err
			}
		}
	}
	t.findings(d.topics())
	return t.out.Bytes(), nil
}

// terminal writes lines of at most width columns.
type terminal struct {
	out   bytes.Buffer
	width int
}

// paragraph indents the lines after the first.
func (t *terminal) paragraph(prefix, s string) {
	indent := max(len(prefix), 2)
	for _, line := range textlayout.Wrap(text.Printable(s), t.width-indent) {
		t.out.WriteString(prefix + line + "\n")
		prefix = strings.Repeat(" ", indent)
	}
}

func (t *terminal) heading(title string) {
	t.out.WriteByte('\n')
	t.paragraph("== ", title+" ==")
}

func (t *terminal) findings(topics []topic) {
	if len(topics) > 0 {
		t.heading("findings")
	}
	for _, topic := range topics {
		t.out.WriteByte('\n')
		if topic.title != "" {
			t.paragraph("", topic.title)
		}
		for _, finding := range topic.findings {
			t.paragraph("- ", finding)
		}
	}
}

func (t *terminal) table(g grid) error {
	g = g.mapCells(text.Printable)
	caption := g.Caption
	for _, b := range g.blocks(t.width) {
		t.out.WriteByte('\n')
		t.paragraph("", caption)
		if err := t.block(b, g.Lines); err != nil {
			return err
		}
		caption = g.Caption + " (continued)"
	}
	for _, note := range g.Footnotes {
		t.paragraph(note.mark()+"  ", note.Text)
	}
	for _, line := range g.Legend {
		t.paragraph("", line)
	}
	return nil
}

func (t *terminal) block(b block, lines []line) error {
	rows := b.header()
	headerRows := len(rows)
	titles := map[int]string{} // by the index of the group's first row
	for _, l := range lines {
		titles[len(rows)] = l.Title
		rows = append(rows, b.Lines(l.Cells)...)
	}
	aligned, err := align(b.columns, rows)
	if err != nil {
		return err
	}
	widest := 0
	for _, row := range aligned {
		widest = max(widest, textlayout.Width(row))
	}
	rule := strings.Repeat("─", widest) + "\n"
	t.out.WriteString(rule)
	for i, row := range aligned {
		if i == headerRows {
			t.out.WriteString(rule)
		}
		if titles[i] != "" {
			if i > headerRows {
				t.out.WriteByte('\n')
			}
			t.paragraph("", titles[i])
		}
		t.out.WriteString(row + "\n")
	}
	t.out.WriteString(rule)
	return nil
}

// align returns a line for each row, with its cells under those of the others.
func align(columns []Column, rows [][]string) ([]string, error) {
	alignments, paddings := make(tw.Alignment, len(columns)), make([]tw.Padding, len(columns))
	for i, column := range columns {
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
