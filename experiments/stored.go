package experiments

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
)

// maxInputBytes is the most that gnp reads of a matrix.
const maxInputBytes = 256 << 20

// readFunc is text.ReadFile or readBinary.
type readFunc func(path string, limit int64) (string, error)

// opener returns the content of a file that a suite names, and its path for messages.
type opener func(name string, read readFunc) (content, path string, err error)

func filesBeside(suiteFile string) opener {
	return func(name string, read readFunc) (content, path string, err error) {
		path = name
		if !filepath.IsAbs(name) {
			path = filepath.Join(filepath.Dir(suiteFile), name)
		}
		content, err = read(path, maxInputBytes)
		return content, path, err
	}
}

// filesStoredIn opens only the folder's own copies: its suite may come from
// anyone, and name any path.
func filesStoredIn(dir string) opener {
	return func(name string, read readFunc) (content, path string, err error) {
		path = results.InputPath(dir, name)
		content, err = read(path, maxInputBytes)
		if errors.Is(err, fs.ErrNotExist) {
			err = fault.New(fault.BadInput, noCopyError(name)).
				WithHint("get the file that the run used, and copy it to " + path)
		}
		return content, path, err
	}
}

// noCopyError is the name of a file that a run folder lacks.
type noCopyError string

func (name noCopyError) Error() string {
	return fmt.Sprintf("the suite needs the file %q, and the run folder has no copy of it", string(name))
}

func (noCopyError) Unwrap() error { return fs.ErrNotExist }

// openRead is the opener of the files that s has already read. A pipe can be read only once.
func (s *Suite) openRead(name string, _ readFunc) (content, path string, err error) {
	content, ok := s.inputs[name]
	if !ok {
		return "", name, fs.ErrNotExist
	}
	return content, name, nil
}

func loadFolder(dir string) (*Suite, error) {
	m, err := results.ReadManifest(dir)
	if err != nil {
		return nil, err
	}
	return loadStored(dir, m)
}

func loadStored(dir string, m results.Manifest) (*Suite, error) {
	return parseStored(dir, m, filesStoredIn(dir))
}

// parseStored reads the suite of the run m, and checks that it and its files are what the run used.
func parseStored(dir string, m results.Manifest, open opener) (*Suite, error) {
	from := source{file: "the suite of " + dir, text: m.Suite, stored: true, open: open}
	s, err := from.parse()
	if err != nil || s.sourceHash != m.SuiteHash {
		if earlier := from.withEarlierReading(m.SuiteHash); earlier != nil {
			s, err = earlier, nil
		}
	}
	if err != nil {
		return nil, err
	}
	if s.sourceHash != m.SuiteHash {
		var paths []string
		for name := range s.inputs {
			paths = append(paths, results.InputPath(dir, name))
		}
		slices.Sort(paths)
		return nil, fault.Input("the stored suite, or a file that it names, is not what the run used").At(dir, 0).
			WithHint("restore " + text.List(append(paths, filepath.Join(dir, "manifest.json")), 3) + "; to run a changed suite, save it as a file")
	}
	s.shardRepeats = s.shardRepeatsOf(m)
	return s, nil
}
