package results

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results/internal/page"
)

// DefaultMaxPlots keeps a page of any run small enough to open and to mail.
const DefaultMaxPlots = 40

// DefaultTolerance is a difference that few users would choose a setting for.
const DefaultTolerance = 0.02

// defaultWidth is for callers that know of no terminal.
const defaultWidth = 100

// Report is the statistics of a run.
type Report struct {
	// MaxPlots bounds the plots in a page and in files. Each experiment and each
	// kind of plot gets its turn before any has a second.
	MaxPlots int
	// Tolerance is the fraction by which a cell may be worse than the best,
	// and still count as equivalent.
	Tolerance float64
	// Width is the number of columns that the Terminal style fits, or 0 for 100.
	Width int

	run *Run
	// experiments are those shown. Colours and names are chosen among allExperiments,
	// so that they are the same whichever are shown.
	experiments, allExperiments []*experiment
	// plotLink is the folder of saved plots, as seen from a saved report.
	plotLink string
}

// NewReport returns the report of run, which must not change afterwards.
func NewReport(run *Run) *Report {
	experiments := groupTrials(run)
	return &Report{MaxPlots: DefaultMaxPlots, Tolerance: DefaultTolerance, run: run, experiments: experiments, allExperiments: experiments}
}

// Only limits the report to the named experiments, which keep the order of the run.
// With no names it has them all.
func (r *Report) Only(names ...string) error {
	var known []string
	for _, e := range r.allExperiments {
		known = append(known, e.name)
	}
	for _, name := range names {
		if slices.Contains(known, name) {
			continue
		}
		problem := fmt.Sprintf("the run has no experiment %q", name)
		if slices.Contains(r.run.Manifest.Experiments, name) {
			problem = fmt.Sprintf("the run has no trial of the experiment %q yet", name)
		}
		return fault.Input(problem).WithHint("the experiments with trials are: " + cmp.Or(strings.Join(known, ", "), "none"))
	}
	r.experiments = slices.DeleteFunc(slices.Clone(r.allExperiments), func(e *experiment) bool {
		return len(names) > 0 && !slices.Contains(names, e.name)
	})
	return nil
}

// shownRun is the run without the trials of the experiments that Only has left out.
func (r *Report) shownRun() *Run {
	if len(r.experiments) == len(r.allExperiments) {
		return r.run
	}
	shown := *r.run
	shown.Trials = slices.DeleteFunc(slices.Clone(shown.Trials), func(t Trial) bool {
		return !slices.ContainsFunc(r.experiments, func(e *experiment) bool { return e.name == t.Experiment })
	})
	return &shown
}

// experimentSlugs begin the names of each experiment's files and labels.
func (r *Report) experimentSlugs() map[*experiment]string {
	slugs, names := map[*experiment]string{}, page.Names{}
	for _, e := range r.allExperiments {
		slugs[e] = names.Claim(cmp.Or(page.Slug(e.name), "experiment"))
	}
	return slugs
}

// Write writes the report. Only HTML holds the plots.
func (r *Report) Write(w io.Writer, style Style) error { return write(w, r, style) }

// renderable is a report or a comparison.
type renderable interface {
	document(Style) (*page.Document, error)
	records() []record
	tree() any
	width() int
	// labelPrefix keeps LaTeX labels apart from those of other runs in one paper.
	labelPrefix() string
}

func (r *Report) width() int     { return r.Width }
func (c *Comparison) width() int { return c.Width }

func (r *Report) labelPrefix() string     { return r.run.slug() }
func (c *Comparison) labelPrefix() string { return c.runs[0].slug() + "-vs-" + c.runs[1].slug() }

func (r *Run) slug() string { return page.Slug(r.name() + " " + r.Manifest.Testbed) }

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
		return d.Terminal(cmp.Or(max(p.width(), 0), defaultWidth))
	case style == Markdown:
		return d.Markdown(), nil
	case style == LaTeX:
		return d.LaTeX(p.labelPrefix()), nil
	case style == HTML:
		return d.HTML(), nil
	}
	return nil, unknownStyle(string(style))
}

func (r *Report) document(style Style) (*page.Document, error) {
	figures, err := r.figures(style)
	if err != nil {
		return nil, err
	}
	d := &page.Document{
		Title: r.run.name(), Summary: r.run.summary(), Warnings: r.shownRun().allWarnings(),
		Findings: pageFindings(r.findings()), MainFigure: figures.main,
	}
	if shown, all := len(r.experiments), len(r.allExperiments); shown < all {
		d.Summary = append(d.Summary, fmt.Sprintf("This report shows %d of the run's %d experiments.", shown, all))
	}
	if figures.left > 0 {
		d.Summary = append(d.Summary, "To draw "+counted(figures.left, "further plot")+", use ticplab report --max-plots N.")
	}
	isPage := style == HTML || style == Markdown
	if isPage {
		d.Sections = r.networkSections()
	}
	slugs := r.experimentSlugs()
	for _, e := range r.experiments {
		d.Sections = append(d.Sections, page.Section{
			Title: e.name, Name: slugs[e], Text: e.kind.task(e), Tables: e.kind.tables(e, r, style), Figures: figures.byExperiment[e],
		})
	}
	if style == Terminal {
		summary := page.Section{Tables: r.optimumTables(r.experiments...)}
		if len(r.experiments) > 1 {
			summary.Title = "all experiments"
		}
		d.Sections = append(d.Sections, summary)
	}
	if style != Terminal && r.showsCoordinates() {
		d.Sections = append(d.Sections, page.Section{
			Title: "Coordinates", Text: append([]string{r.run.coordinatesText()}, r.run.Coordinates.Warnings...), Figures: figures.byExperiment[nil],
		})
	}
	if isPage {
		d.Sections = append(d.Sections, r.run.reproductionSection("To repeat this run"))
	}
	return d, nil
}

func pageFindings(findings []finding) []page.Finding {
	converted := make([]page.Finding, len(findings))
	for i, f := range findings {
		converted[i] = page.Finding{Topic: f.experiment, Text: f.text}
	}
	return converted
}

// Incomplete returns an error of the class fault.Incomplete that names the hosts
// and trials which the run lacks, or nil if it lacks none.
func (r *Report) Incomplete() error { return incomplete(r.shownRun().missingParts()) }

func incomplete(missing []string) error {
	if len(missing) == 0 {
		return nil
	}
	for i := range missing {
		missing[i] = text.Printable(missing[i])
	}
	return fault.New(fault.Incomplete, errors.New(strings.Join(missing, "\n  ")))
}
