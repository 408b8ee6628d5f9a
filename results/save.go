package results

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/ticplab/ticplab/internal/fault"
	"github.com/ticplab/ticplab/results/internal/figure"
)

// Save writes the report to a file, and makes its folder if need be.
func (r *Report) Save(path string, style Style) error { return save(path, r, style) }

// SaveWithPlots is Save and SavePlots. Markdown then links to the plots.
func (r *Report) SaveWithPlots(path string, style Style, plotDir string) (plots int, err error) {
	linked := *r
	from, _ := filepath.Abs(filepath.Dir(path))
	to, _ := filepath.Abs(plotDir)
	if relative, err := filepath.Rel(from, to); err == nil {
		linked.plotLink = filepath.ToSlash(relative)
	}
	if err := linked.Save(path, style); err != nil {
		return 0, err
	}
	return r.SavePlots(plotDir)
}

// SavePlots writes each plot into dir as SVG, PDF and PNG, and counts the plots.
func (r *Report) SavePlots(dir string) (plots int, err error) {
	charts, _ := r.charts()
	if len(charts) == 0 {
		return 0, nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return 0, unwritable(err)
	}
	renderers := map[string]func(figure.Plot) ([]byte, error){".svg": figure.SVG, ".pdf": figure.PDF, ".png": figure.PNG}
	for i, name := range fileNames(charts) {
		plot := charts[i].plot()
		for extension, render := range renderers {
			data, err := render(plot)
			if err != nil {
				return i, err
			}
			if err := os.WriteFile(filepath.Join(dir, name+extension), data, 0o666); err != nil {
				return i, err
			}
		}
	}
	return len(charts), nil
}

func save(path string, p publication, style Style) error {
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
	return err == nil && slices.Contains([]string{manifestFile, coordinatesFile, trialsFile}, filepath.Base(path))
}
