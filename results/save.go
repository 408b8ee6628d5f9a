package results

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/parallel"
	"github.com/ticplab/ticplab/results/internal/figure"
)

// Save writes the report to a file, and makes its folder if need be.
func (r *Report) Save(path string, style Style) error { return save(path, r, style) }

// LinkPlots makes Markdown that is saved at path show the plots that SavePlots
// writes into plotDir. With an empty plotDir it shows none.
func (r *Report) LinkPlots(path, plotDir string) {
	from, _ := filepath.Abs(filepath.Dir(path))
	to, _ := filepath.Abs(plotDir)
	r.plotLink = ""
	if relative, err := filepath.Rel(from, to); err == nil && plotDir != "" {
		r.plotLink = filepath.ToSlash(relative)
	}
}

// SavePlots writes each plot into dir as SVG, PDF and PNG. It counts them, and
// those that MaxPlots left out.
func (r *Report) SavePlots(ctx context.Context, dir string) (written, left int, err error) {
	charts, left := r.charts()
	if len(charts) == 0 {
		return 0, left, nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return 0, 0, unwritable(err)
	}
	names, errs := fileNames(charts), make([]error, len(charts))
	stopped := parallel.For(ctx, len(charts), func(i int) { errs[i] = savePlot(filepath.Join(dir, names[i]), charts[i].plot()) })
	return len(charts), left, cmp.Or(stopped, cmp.Or(errs...))
}

func savePlot(stem string, plot figure.Plot) error {
	for extension, render := range map[string]func(figure.Plot) ([]byte, error){".svg": figure.SVG, ".pdf": figure.PDF, ".png": figure.PNG} {
		data, err := render(plot)
		if err == nil {
			err = os.WriteFile(stem+extension, data, 0o666)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func save(path string, p renderable, style Style) error {
	if holdsRunData(path) {
		return fault.Input("this file holds a run's data, and would be lost").At(path, 0).WithHint("name another file with -o")
	}
	data, err := encode(p, style)
	if err != nil {
		return err
	}
	if err = os.MkdirAll(filepath.Dir(path), 0o777); err == nil {
		err = os.WriteFile(path, data, 0o666)
	}
	if err != nil {
		return unwritable(err)
	}
	return nil
}

func holdsRunData(path string) bool {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	_, err := os.Stat(filepath.Join(filepath.Dir(path), trialsFile))
	return err == nil && slices.Contains(dataFiles, filepath.Base(path)) || isStoredInput(path)
}
