package results

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/outfile"
	"github.com/ticplab/ticplab/internal/parallel"
	"github.com/ticplab/ticplab/results/internal/figure"
	"github.com/ticplab/ticplab/results/internal/page"
)

// Save writes the report to a file, whole or not at all, and makes its folder if need be.
func (r *Report) Save(path string, style Style) error { return save(path, r, style) }

// LinkPlots makes Markdown and LaTeX that are saved at path show the plots that
// SavePlots writes into plotDir. With an empty plotDir they show none.
func (r *Report) LinkPlots(path, plotDir string) {
	from, _ := filepath.Abs(filepath.Dir(path))
	to, _ := filepath.Abs(plotDir)
	r.plotLink = ""
	if relative, err := filepath.Rel(from, to); err == nil && plotDir != "" {
		r.plotLink = filepath.ToSlash(relative)
	}
}

// SavePlots writes each plot into dir as SVG, PDF and PNG: all of them, or none.
// It counts them, and those that MaxPlots left out.
func (r *Report) SavePlots(ctx context.Context, dir string) (written, left int, err error) {
	var batch outfile.Batch
	defer batch.Discard()
	if written, left, err = r.addPlots(ctx, &batch, dir); err != nil {
		return 0, 0, err
	}
	return written, left, batch.Commit()
}

// Destination names the places of a document and of the files that go with it.
// Either folder may be empty, and then gets nothing.
type Destination struct {
	Path string
	// PlotDir gets each plot as SVG, PDF and PNG, and in the LaTeX style also as a figure to \input.
	PlotDir string
	// TableDir gets each table in a file of its own, in the LaTeX style only.
	TableDir string
}

// Saved counts what was written to a Destination.
type Saved struct{ Plots, PlotsLeftOut, Tables int }

// SaveAll writes the report with its plots and tables. It replaces no file
// unless it can write them all, so that a failure leaves no mix of two reports.
func (r *Report) SaveAll(ctx context.Context, to Destination, style Style) (saved Saved, err error) {
	var batch outfile.Batch
	defer batch.Discard()
	r.LinkPlots(to.Path, to.PlotDir)
	if saved.Tables, err = addDocument(&batch, r, to, style); err != nil {
		return Saved{}, err
	}
	if saved.Plots, saved.PlotsLeftOut, err = r.addPlots(ctx, &batch, to.PlotDir); err != nil {
		return Saved{}, err
	}
	return saved, batch.Commit()
}

// SaveAll is as for a Report. A comparison has no plots.
func (c *Comparison) SaveAll(to Destination, style Style) (Saved, error) {
	return saveDocument(c, to, style)
}

func save(path string, p renderable, style Style) error {
	_, err := saveDocument(p, Destination{Path: path}, style)
	return err
}

func saveDocument(p renderable, to Destination, style Style) (Saved, error) {
	var batch outfile.Batch
	defer batch.Discard()
	tables, err := addDocument(&batch, p, to, style)
	if err != nil {
		return Saved{}, err
	}
	return Saved{Tables: tables}, batch.Commit()
}

// addDocument adds the document, and in LaTeX each of its floats. It counts the tables' files.
func addDocument(batch *outfile.Batch, p renderable, to Destination, style Style) (tables int, err error) {
	if holdsRunData(to.Path) {
		return 0, fault.Input("this file holds a run's data, which would be lost").At(to.Path, 0).WithHint("name another file with -o")
	}
	data, err := encode(p, style)
	if err == nil {
		err = addFile(batch, to.Path, data)
	}
	if err != nil || style != LaTeX {
		return 0, err
	}
	d, err := p.document(style)
	if err != nil {
		return 0, err
	}
	if _, err := addFloats(batch, to.PlotDir, d.LaTeXFigures(p.labelPrefix())); err != nil {
		return 0, err
	}
	return addFloats(batch, to.TableDir, d.LaTeXTables(p.labelPrefix()))
}

func addFloats(batch *outfile.Batch, dir string, files []page.LaTeXFile) (added int, err error) {
	if dir == "" {
		return 0, nil
	}
	for _, file := range files {
		if err := addFile(batch, filepath.Join(dir, file.Name+LaTeX.Extension()), file.Data); err != nil {
			return 0, err
		}
	}
	return len(files), nil
}

var plotFormats = map[string]func(figure.Plot) ([]byte, error){".svg": figure.SVG, ".pdf": figure.PDF, ".png": figure.PNG}

func (r *Report) addPlots(ctx context.Context, batch *outfile.Batch, dir string) (added, left int, err error) {
	if dir == "" {
		return 0, 0, nil
	}
	charts, left := r.charts()
	// Plots are worked out one by one, since they share their experiment's statistics.
	plots, options := make([]figure.Plot, len(charts)), r.plotOptions()
	for i, c := range charts {
		plots[i] = c.plot(options)
	}
	errs := make([]error, len(charts))
	stopped := parallel.For(ctx, len(charts), func(i int) { errs[i] = addPlot(batch, filepath.Join(dir, charts[i].name), plots[i]) })
	return len(charts), left, cmp.Or(stopped, cmp.Or(errs...))
}

func addPlot(batch *outfile.Batch, stem string, plot figure.Plot) error {
	for extension, render := range plotFormats {
		data, err := render(plot)
		if err == nil {
			err = addFile(batch, stem+extension, data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func addFile(batch *outfile.Batch, path string, data []byte) error {
	if err := outfile.MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return batch.Add(path, data)
}

func holdsRunData(path string) bool {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	_, err := os.Stat(filepath.Join(filepath.Dir(path), trialsFile))
	return err == nil && slices.Contains(dataFiles, filepath.Base(path)) || isStoredInput(path)
}
