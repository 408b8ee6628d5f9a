package results

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results/internal/page"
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
// that path's extension implies, or else Terminal.
func ChooseStyle(name, path string) (Style, error) {
	for style, extension := range extensions {
		if strings.EqualFold(name, string(style)) || name == "" && strings.EqualFold(filepath.Ext(path), extension) {
			return style, nil
		}
	}
	if name == "" {
		return Terminal, nil
	}
	return "", unknownStyle(name)
}

func unknownStyle(name string) error {
	return fault.Input(fmt.Sprintf("there is no format %q", name)).WithHint("use table, md, csv, json, latex or html")
}

// DefaultMaxPlots keeps a page of any run small enough to open and to mail.
const DefaultMaxPlots = 40

// DefaultTolerance is a difference that few users would choose a setting for.
const DefaultTolerance = 0.02

// Report is the statistics of a run.
type Report struct {
	// MaxPlots bounds the plots in a page and in files. Each experiment and each
	// kind of plot gets its turn before any has a second.
	MaxPlots int
	// Tolerance is the fraction by which a setting may be worse than the best,
	// and still count as equivalent.
	Tolerance float64

	run         *Run
	experiments []*experiment
	// plotLink is the folder of saved plots, as seen from a saved report.
	plotLink string
}

// NewReport returns the report of run, which must not change afterwards.
func NewReport(run *Run) *Report {
	return &Report{MaxPlots: DefaultMaxPlots, Tolerance: DefaultTolerance, run: run, experiments: groupTrials(run)}
}

// Write writes the report. Only HTML holds the plots.
func (r *Report) Write(w io.Writer, style Style) error { return write(w, r, style) }

// renderable is a report or a comparison.
type renderable interface {
	document(Style) (*page.Document, error)
	records() []record
	tree() any
}

func write(w io.Writer, p renderable, style Style) error {
	data, err := encode(p, style)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

func encode(p renderable, style Style) ([]byte, error) {
	if style == CSV {
		return encodeCSV(p.records())
	}
	if style == JSON {
		return encodeJSON(p.tree())
	}
	d, err := p.document(style)
	switch {
	case err != nil:
		return nil, err
	case style == Terminal:
		return d.Terminal()
	case style == Markdown:
		return d.Markdown(), nil
	case style == LaTeX:
		return d.LaTeX(), nil
	case style == HTML:
		return d.HTML(), nil
	}
	return nil, unknownStyle(string(style))
}

func (r *Report) document(style Style) (*page.Document, error) {
	d := &page.Document{Title: r.run.name(), Summary: r.run.summary(), Warnings: r.run.allWarnings()}
	figures, left, err := r.figures(style)
	if err != nil {
		return nil, err
	}
	if left > 0 {
		d.Summary = append(d.Summary, counted(left, "further plot")+" can be had with ticplab report --max-plots N.")
	}
	for _, e := range r.experiments {
		d.Sections = append(d.Sections, page.Section{Title: e.name, Tables: e.kind.tables(e, r, style), Figures: figures[e]})
	}
	if style == Terminal {
		summary := page.Section{Tables: r.optimumTables(r.experiments...)}
		if len(r.experiments) > 1 {
			summary.Title = "all experiments"
		}
		d.Sections = append(d.Sections, summary)
	}
	if style == HTML || style == Markdown {
		if m := r.run.Coordinates; m != nil {
			d.Sections = append(d.Sections, page.Section{
				Title: "Coordinates", Text: append([]string{r.run.coordinatesText()}, m.Warnings...), Figures: figures[nil],
			})
		}
		d.Sections = append(d.Sections, r.run.reproductionSection("To repeat this run"))
	}
	return d, nil
}

// Incomplete returns an error of the class fault.Incomplete that names the hosts
// and trials which the run lacks, or nil if it lacks none.
func (r *Report) Incomplete() error { return incomplete(r.run.missingParts()) }

func incomplete(missing []string) error {
	if len(missing) == 0 {
		return nil
	}
	for i := range missing {
		missing[i] = text.Printable(missing[i])
	}
	return fault.New(fault.Incomplete, errors.New(strings.Join(missing, "\n  ")))
}
