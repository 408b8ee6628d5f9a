package inventory

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/fault"
)

// What Ansible 2.14 skips in a folder. Files with the doubtful endings may well list hosts.
var (
	skippedNames    = []string{"group_vars", "host_vars", "vars_plugins"}
	skippedEndings  = []string{".pyc", ".pyo", ".swp", ".bak", "~", ".rpm", ".md", ".rst", ".orig", ".cfg", ".retry"}
	doubtfulEndings = []string{".ini", ".txt"}
)

func hasEnding(name string, endings []string) bool {
	return slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(name, ending) })
}

// readFolder reads the files in and below dir in the order of their names.
func (b *builder) readFolder(dir string) error {
	paths, err := filesBelow(dir, nil, func(name string, _ bool) bool {
		return !slices.Contains(skippedNames, name) && !hasEnding(name, skippedEndings)
	})
	if err != nil {
		return err
	}
	// Where skipping would leave nothing, the user can only mean these files.
	skipDoubtful := slices.ContainsFunc(paths, func(path string) bool { return !hasEnding(path, doubtfulEndings) })
	for _, path := range paths {
		if skipDoubtful && hasEnding(path, doubtfulEndings) {
			b.warnings.add(position{file: dir}, path+" is skipped because of its extension, as in Ansible; to read it, pass it with another -i")
			continue
		}
		err := b.readFile(path)
		if problem, ok := errors.AsType[*fault.Error](err); ok && errors.Is(err, errNeedsAnsible) {
			b.warnings.add(position{file: dir}, "the hosts of "+path+" are missing: "+problem.Err.Error()+"; "+listHint)
		} else if err != nil {
			return err
		}
	}
	b.file = dir
	return nil
}

// filesBelow lists the regular files that wanted accepts, less hidden ones. It
// follows links, except those to a folder above.
func filesBelow(dir string, above []fs.FileInfo, wanted func(name string, isFolder bool) bool) ([]string, error) {
	self, err := os.Stat(dir)
	if err == nil && slices.ContainsFunc(above, func(other fs.FileInfo) bool { return os.SameFile(self, other) }) {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fault.New(fault.BadInput, err)
	}
	var paths []string
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		info, err := os.Stat(path)
		switch {
		case strings.HasPrefix(entry.Name(), ".") || !wanted(entry.Name(), err == nil && info.IsDir()):
		case err != nil:
			return nil, fault.New(fault.BadInput, err)
		case info.IsDir():
			inner, err := filesBelow(path, append(above, self), wanted)
			if err != nil {
				return nil, err
			}
			paths = append(paths, inner...)
		case info.Mode().IsRegular():
			paths = append(paths, path)
		}
	}
	return paths, nil
}
