package experiments

import (
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
)

//go:embed suites/*.yaml
var builtins embed.FS

// Load reads the suite in a file, or else the built-in one of that name, or else
// the one that a run folder stores.
func Load(nameOrPath string) (*Suite, error) {
	if NamesFolder(nameOrPath) {
		return loadFolder(nameOrPath)
	}
	info, err := os.Stat(nameOrPath)
	isFile := err == nil && !info.IsDir()
	if !isFile && slices.Contains(Builtins(), nameOrPath) {
		return LoadBuiltin(nameOrPath)
	}
	if err != nil && filepath.Ext(nameOrPath) == "" && filepath.Base(nameOrPath) == nameOrPath {
		return nil, fault.Input(fmt.Sprintf("%q is neither a file nor a built-in suite", nameOrPath)).
			WithHint(suggestBuiltin(nameOrPath))
	}
	content, err := text.ReadFile(nameOrPath, maxSuiteBytes)
	if err != nil {
		return nil, err
	}
	return parse(nameOrPath, content)
}

// NamesFolder reports whether [Load] takes nameOrPath for a run folder.
func NamesFolder(nameOrPath string) bool {
	info, err := os.Stat(nameOrPath)
	return err == nil && info.IsDir() && !slices.Contains(Builtins(), nameOrPath)
}

func suggestBuiltin(name string) string {
	return cmp.Or(suitefile.Suggest(name, Builtins()), "ticplab suites lists the built-in suites")
}

// LoadBuiltin reads a built-in suite.
func LoadBuiltin(name string) (*Suite, error) {
	content, err := BuiltinText(name)
	if err != nil {
		return nil, err
	}
	return source{file: name, text: content, builtin: true, open: filesBeside(name)}.parse()
}

// Builtins returns the names of the built-in suites, sorted.
func Builtins() []string {
	files, _ := fs.ReadDir(builtins, "suites") // embedded, so it is there
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = strings.TrimSuffix(file.Name(), ".yaml")
	}
	slices.Sort(names)
	return names
}

// BuiltinText returns the file of a built-in suite.
func BuiltinText(name string) (string, error) {
	content, err := builtins.ReadFile("suites/" + name + ".yaml")
	if err != nil {
		return "", fault.Input(fmt.Sprintf("no built-in suite is named %q", name)).WithHint(suggestBuiltin(name))
	}
	return string(content), nil
}

// BuiltinDescription returns the description of a built-in suite, without the
// cost of building its networks. It is empty for an unknown name.
func BuiltinDescription(name string) string {
	content, err := BuiltinText(name)
	if err != nil {
		return ""
	}
	root, err := suitefile.Parse(name, content)
	if err != nil {
		return ""
	}
	return root.Value(descriptionKey).Text()
}
