package page

import (
	"fmt"
	"strings"

	"github.com/ticplab/ticplab/internal/textlayout"
)

const (
	// linesPerFloat fit a page, beside a caption and a legend.
	linesPerFloat = 36
	// latexTextWidth is how many characters of a table fit the 345 pt of an article in the smallest size.
	latexTextWidth = 108
	// latexColumnWidth is how many characters fit one of two columns, about 230 pt, legibly.
	latexColumnWidth = 60
	// latexTitleWidth is for the titles of groups, whose italics are wider than digits.
	latexTitleWidth = 76
)

// latexFloats returns a float for each page that g takes. The first has the label.
func (g grid) latexFloats(caption, label string) []string {
	g = g.mapCells(boundedText)
	blocks := g.blocks(latexTextWidth)
	environment := "table"
	for _, b := range blocks {
		if b.width > latexColumnWidth {
			environment = "table*" // spans both columns of a paper that has two
		}
	}
	var floats []string
	heading := fmt.Sprintf(`\caption{%s}\label{%s}`, latexText(caption), label)
	for _, lines := range g.pages(blocks) {
		var out strings.Builder
		fmt.Fprintf(&out, "\\begin{%s}[htbp]\n%s\n", environment, heading)
		for _, b := range blocks {
			b.writeLaTeX(&out, lines)
		}
		out.WriteString("\\scriptsize\\raggedright\n")
		for _, note := range sortedNotes(lines...) {
			fmt.Fprintf(&out, "\\textsuperscript{%s}~%s\\par\n", note.mark(), latexText(note.Text))
		}
		for _, line := range g.Legend {
			out.WriteString(latexText(line) + "\\par\n")
		}
		fmt.Fprintf(&out, "\\end{%s}\n", environment)
		floats = append(floats, out.String())
		heading = fmt.Sprintf(`\caption{%s (continued)}`, latexText(caption))
	}
	return floats
}

// pages splits the lines into pages, each of which begins with its group's title.
func (g grid) pages(blocks []block) [][]line {
	var pages [][]line
	title, used, noted := "", linesPerFloat, map[footnote]bool{}
	for _, l := range g.Lines {
		if l.Title != "" {
			title = l.Title
			used += len(blocks)
		}
		if used >= linesPerFloat {
			pages = append(pages, nil)
			used = 0
			l.Title = title
			clear(noted)
		}
		for _, note := range l.notes {
			if !noted[note] {
				noted[note] = true
				used++
			}
		}
		pages[len(pages)-1] = append(pages[len(pages)-1], l)
		for _, b := range blocks {
			used += len(b.Lines(l.Cells))
		}
	}
	return pages
}

func (b block) writeLaTeX(out *strings.Builder, lines []line) {
	layout := ""
	for _, column := range b.columns {
		layout += map[Role]string{Number: "r", Text: "l", Marks: "@{}l"}[column.Role]
	}
	fmt.Fprintf(out, "\\ticplabfit{\\begin{tabular}{%s}\n\\toprule\n", layout)
	b.writeLaTeXRows(out, b.header())
	for i, l := range lines {
		if i == 0 || l.Title != "" {
			out.WriteString("\\midrule\n")
		}
		if l.Title != "" {
			for _, part := range textlayout.Wrap(boundedText(l.Title), min(max(b.width, latexColumnWidth), latexTitleWidth)) {
				fmt.Fprintf(out, "\\multicolumn{%d}{l}{\\textit{%s}} \\\\\n", len(b.columns), latexText(part))
			}
		}
		b.writeLaTeXRows(out, b.Lines(l.Cells))
	}
	out.WriteString("\\bottomrule\n\\end{tabular}}\n")
}

func (b block) writeLaTeXRows(out *strings.Builder, rows [][]string) {
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = latexText(cell)
			if cell != "" && b.columns[i].Role == Marks {
				cells[i] = `\textsuperscript{` + cells[i] + "}"
			}
		}
		out.WriteString(strings.Join(cells, " & ") + " \\\\\n")
	}
}
