package page

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ticplab/ticplab/internal/text"
)

const (
	// A float must fit a page, and LaTeX can hold back only a few.
	linesPerFloat   = 36
	floatsPerFlush  = 8
	longestLaTeXRun = 1500 // TeX's lines and dimensions are bounded

	// Within a document, \@nodocument is \relax.
	latexOpening = `% Compile this file alone, or \input it in a document that uses booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax\else
  \documentclass{article}\usepackage{booktabs}\def\ticplabend{\end{document}}\begin{document}
\fi
`
	latexClosing = "\n\\csname ticplabend\\endcsname\n"
)

// LaTeX returns d's tables as floats in the style of booktabs.
func (d *Document) LaTeX() []byte {
	var out bytes.Buffer
	out.WriteString(latexOpening)
	for _, line := range slices.Concat([]string{d.Title}, d.Summary) {
		fmt.Fprintf(&out, "%% %s\n", latexText(line))
	}
	for _, warning := range d.Warnings {
		fmt.Fprintf(&out, "\n\\noindent\\textbf{Warning:} %s\n", latexText(warning))
	}
	floats := 0
	for _, section := range d.Sections {
		for _, g := range section.grids() {
			caption := latexText(section.Title + ": " + g.Caption)
			for part, lines := range g.floats() {
				floats++
				if floats%floatsPerFlush == 0 {
					out.WriteString("\n\\clearpage\n")
				}
				if part == 1 {
					caption += " (continued)"
				}
				g.writeLaTeX(&out, caption, lines)
			}
		}
	}
	out.WriteString(latexClosing)
	return out.Bytes()
}

// floats splits the lines into pages, each of which begins with its group's title.
func (g grid) floats() [][]line {
	var floats [][]line
	title, used, noted := "", linesPerFloat, map[int]bool{}
	for _, l := range g.Lines {
		if l.Title != "" {
			title = l.Title
			used++
		}
		if used >= linesPerFloat {
			floats = append(floats, nil)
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
		floats[len(floats)-1] = append(floats[len(floats)-1], l)
		used++
	}
	return floats
}

func (g grid) writeLaTeX(out *bytes.Buffer, caption string, lines []line) {
	row := func(cells []string) { out.WriteString(strings.Join(cells, " & ") + " \\\\\n") }
	var layout string
	var upper, lower []string
	for _, column := range g.Columns {
		layout += map[Role]string{Number: "r", Text: "l", Marks: "@{}l"}[column.Role]
		heading := column.stacked()
		upper = append(upper, latexText(heading[0]))
		lower = append(lower, latexText(heading[1]))
	}
	fmt.Fprintf(out, "\n\\begin{table}[htbp]\n\\caption{%s}\n\\smallskip\\footnotesize\\setlength{\\tabcolsep}{3pt}\n", caption)
	fmt.Fprintf(out, "\\centerline{\\begin{tabular}{%s}\n\\toprule\n", layout)
	row(upper)
	if strings.Join(lower, "") != "" {
		row(lower)
	}
	var notes []int
	for i, l := range lines {
		if i == 0 || l.Title != "" {
			out.WriteString("\\midrule\n")
		}
		if l.Title != "" {
			row([]string{fmt.Sprintf(`\multicolumn{%d}{l}{\textit{%s}}`, len(g.Columns), latexText(l.Title))})
		}
		cells := make([]string, len(l.Cells))
		for k, cell := range l.Cells {
			cells[k] = latexText(cell)
			if cell != "" && g.Columns[k].Role == Marks {
				cells[k] = `\textsuperscript{` + cells[k] + "}"
			}
		}
		row(cells)
		notes = append(notes, l.notes...)
	}
	out.WriteString("\\bottomrule\n\\end{tabular}}\n\\smallskip\\scriptsize\\raggedright\n")
	slices.Sort(notes)
	for _, note := range slices.Compact(notes) {
		fmt.Fprintf(out, "\\textsuperscript{%s}~%s\\par\n", g.Footnotes[note].Mark, latexText(g.Footnotes[note].Text))
	}
	for _, line := range g.Legend {
		out.WriteString(latexText(line) + "\\par\n")
	}
	out.WriteString("\\end{table}\n")
}

var latexSymbols = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'^': `\textasciicircum{}`, '~': `$\sim$`, '<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'[': `{[}`, ']': `{]}`, '*': `{*}`, '"': `\texttt{\char34}`, '`': "{`}", '-': `{-}`,
	'×': `$\times$`, '÷': `$\div$`, '–': `--`, '→': `$\to$`, '…': `\dots{}`, 'µ': `$\mu$`,
	'ß': `\ss{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'ł': `\l{}`, 'Ł': `\L{}`,
}

var latexAccents = map[rune]string{
	0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x308: `"`, 0x30a: "r", 0x30c: "v", 0x327: "c",
}

// latexText returns ASCII. What the standard fonts lack is given by its code point.
func latexText(s string) string {
	var out strings.Builder
	count := 0
	for _, r := range text.Printable(s) {
		count++
		if count > longestLaTeXRun {
			return out.String() + latexSymbols['…']
		}
		if symbol, ok := latexSymbols[r]; ok {
			out.WriteString(symbol)
		} else if r < 0x80 {
			out.WriteRune(r)
		} else if parts := []rune(norm.NFD.String(string(r))); len(parts) == 2 && parts[0] < 0x80 && latexAccents[parts[1]] != "" {
			fmt.Fprintf(&out, `\%s{%c}`, latexAccents[parts[1]], parts[0])
		} else {
			fmt.Fprintf(&out, "(U+%04X)", r)
		}
	}
	return out.String()
}
