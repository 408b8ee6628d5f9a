package page

import (
	"bytes"
	"cmp"
	_ "embed" // the opening
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
)

// latexOpening begins a document unless the file is input into one, in which
// \@nodocument is \relax. It cannot load a package there, so its macros do without.
//
//go:embed latex_opening.tex
var latexOpening string

const (
	latexClosing = "\n\\csname ticplabend\\endcsname\n"
	// floatsPerFlush is below the number of floats that LaTeX can hold back.
	floatsPerFlush = 8
)

// LaTeXFile is one table or figure, which compiles alone and as an \input.
type LaTeXFile struct {
	// Name ends the float's label, and lacks an extension.
	Name string
	Data []byte
}

// LaTeX returns d's findings, and then its tables and figures as floats. Their
// labels are "tab:prefix:name" and "fig:prefix:name".
func (d *Document) LaTeX(prefix string) []byte {
	var out bytes.Buffer
	for _, line := range slices.Concat([]string{d.Title}, d.Summary) {
		fmt.Fprintf(&out, "%% %s\n", latexText(line))
	}
	for _, warning := range d.Warnings {
		fmt.Fprintf(&out, "\n{\\raggedright\\noindent\\textbf{Warning:} %s\\par}\n", latexText(warning))
	}
	writeLaTeXFindings(&out, d.topics())
	var floats []string
	for i, tables := range d.latexTables(prefix) {
		for _, table := range tables {
			floats = append(floats, table.floats...)
		}
		for _, figure := range d.Sections[i].Figures {
			floats = append(floats, figure.latexFloat(prefix))
		}
	}
	return latexFile(out.String(), floats...)
}

// LaTeXTables returns a file for each table.
func (d *Document) LaTeXTables(prefix string) []LaTeXFile {
	var files []LaTeXFile
	for _, table := range slices.Concat(d.latexTables(prefix)...) {
		files = append(files, LaTeXFile{table.name, latexFile("", table.floats...)})
	}
	return files
}

// LaTeXFigures returns a file for each figure, which belongs in the figure's folder.
func (d *Document) LaTeXFigures(prefix string) []LaTeXFile {
	var files []LaTeXFile
	for _, section := range d.Sections {
		for _, figure := range section.Figures {
			figure.Folder = ""
			files = append(files, LaTeXFile{figure.Name, latexFile("", figure.latexFloat(prefix))})
		}
	}
	return files
}

func latexFile(prose string, floats ...string) []byte {
	out := bytes.NewBufferString(latexOpening + prose)
	for i, float := range floats {
		if (i+1)%floatsPerFlush == 0 {
			out.WriteString("\n\\clearpage\n")
		}
		out.WriteString("\n" + float)
	}
	out.WriteString(latexClosing)
	return out.Bytes()
}

func writeLaTeXFindings(out *bytes.Buffer, topics []topic) {
	for _, topic := range topics {
		heading := "Findings"
		if topic.title != "" {
			heading += ": " + topic.title
		}
		// No float may rise above the findings on their page.
		fmt.Fprintf(out, "\n\\noindent\\textbf{%s}\\suppressfloats[t]\n\\begin{itemize}\\raggedright\n", latexText(heading))
		for _, finding := range topic.findings {
			// The usual bullet may come from a bitmap font, which publishers refuse.
			fmt.Fprintf(out, "\\item[$\\bullet$] %s\n", latexText(finding))
		}
		out.WriteString("\\end{itemize}\n")
	}
}

// latexTable is a table on as many pages as it takes.
type latexTable struct {
	name   string
	floats []string
}

// latexTables returns the tables of each section.
func (d *Document) latexTables(prefix string) [][]latexTable {
	tables, names := make([][]latexTable, len(d.Sections)), Names{}
	for i, grids := range d.grids() {
		section := d.Sections[i]
		for _, g := range grids {
			// What follows a comma or a bracket depends on the results, and a label must not.
			subject := g.Caption[:strings.IndexAny(g.Caption+",", ",(")]
			name := names.Claim(cmp.Or(section.Name, Slug(section.Title), "table") + "-" + Slug(subject))
			tables[i] = append(tables[i], latexTable{name, g.latexFloats(section.Title+": "+g.Caption, "tab:"+prefix+":"+name)})
		}
	}
	return tables
}

func (f Figure) latexFloat(prefix string) string {
	file := path.Join(f.Folder, f.Name+".pdf")
	plot := `\ticplabplot{` + file + "}"
	if strings.ContainsAny(file, `\{}%#^"`) || text.Printable(file) != file {
		plot = `\fbox{\LaTeX\ cannot read the name of this plot's folder.}`
	}
	return fmt.Sprintf("\\begin{figure}[htbp]\n\\centering%s\n\\caption{%s}\\label{fig:%s:%s}\n\\end{figure}\n",
		plot, latexText(f.Caption), prefix, f.Name)
}
