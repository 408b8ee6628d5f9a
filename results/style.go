package results

import (
	"fmt"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/outfile"
)

// Style is a format in which a report can be written.
type Style string

// The styles have the names that --format takes.
const (
	Terminal Style = "table"
	Markdown Style = "md"
	CSV      Style = "csv"
	JSON     Style = "json"
	LaTeX    Style = "latex"
	HTML     Style = "html"
)

var extensions = map[Style]string{Terminal: ".txt", Markdown: ".md", CSV: ".csv", JSON: ".json", LaTeX: ".tex", HTML: ".html"}

// Extension returns how the name of a file in that style ends.
func (s Style) Extension() string { return extensions[s] }

// ChooseStyle returns the style of that name. Without a name it is the style
// that path's extension implies, or else Terminal. It refuses an extension
// that implies a format which reports lack, and .pdf even with a name.
func ChooseStyle(name, path string) (Style, error) {
	promised, chosen := outfile.PromisedFormat(path), Terminal
	for style, extension := range extensions {
		if strings.EqualFold(name, string(style)) || name == "" && promised == extension {
			chosen = style
		}
	}
	switch {
	case name != "" && !strings.EqualFold(name, string(chosen)):
		return "", unknownStyle(name)
	case promised == "" || promised == chosen.Extension():
		return chosen, nil
	case name != "" && promised != ".pdf":
		return chosen, nil
	}
	return "", fault.Input("a report cannot be written as "+promised).At(path, 0).WithHint(stepTowards(promised))
}

// stepTowards says how to come by a format that reports lack.
func stepTowards(extension string) string {
	switch extension {
	case ".pdf", ".ps", ".dvi":
		return "write a .tex file and compile it with pdflatex, or print a .html file from a browser; ticplab report --plots FOLDER writes each plot as PDF"
	case ".png", ".svg", ".eps", ".jpg", ".jpeg":
		return "ticplab report --plots FOLDER writes each plot as SVG, PDF and PNG"
	case ".xls", ".xlsx", ".ods", ".tsv":
		return "write a .csv file, which spreadsheets open"
	case ".doc", ".docx", ".odt", ".rtf":
		return "write a .html file, which word processors open"
	}
	return "end the name in .txt, .md, .csv, .json, .tex or .html"
}

func unknownStyle(name string) error {
	return fault.Input(fmt.Sprintf("there is no format %q", name)).WithHint("use table, md, csv, json, latex or html")
}
