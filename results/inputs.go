package results

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

// maxInputName keeps the name of a copy, and of its draft, within what file systems allow.
const maxInputName = 100

var (
	plainInputName  = regexp.MustCompile(`^\w[\w.-]*$`)
	unsafeInputName = regexp.MustCompile(`[^\w.-]+`)
)

// InputPath returns where the run folder dir keeps its copy of a file that the
// suite calls name. Whatever the name, the path lies within dir.
func InputPath(dir, name string) string {
	if len(name) > maxInputName || !plainInputName.MatchString(name) {
		base := unsafeInputName.ReplaceAllString(filepath.Base(name), "_")
		sum := sha256.Sum256([]byte(name)) // tells a/rtt.csv from b/rtt.csv
		name = fmt.Sprintf("%x-%s", sum[:4], base[max(0, len(base)-maxInputName):])
	}
	return filepath.Join(dir, inputsDir, name)
}

// WriteInput writes or replaces the copy of a file that the suite calls name.
func (f *Folder) WriteInput(name string, content []byte) error {
	return f.writeFileAt(InputPath(f.dir, name), content)
}

func (f *Folder) writeFileAt(path string, content []byte) error {
	if f.manifest == nil {
		return errNoManifest
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return replaceFile(path, content)
}

// isStoredInput reports whether path is among the inputs of a run folder.
func isStoredInput(path string) bool {
	path, _ = filepath.Abs(path) // on an error it is empty, and matches nothing
	dir := filepath.Dir(path)
	_, err := os.Stat(filepath.Join(filepath.Dir(dir), trialsFile))
	return err == nil && filepath.Base(dir) == inputsDir
}
