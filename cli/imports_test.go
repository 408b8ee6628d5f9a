package cli

import (
	"go/build"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
)

const module = "github.com/ticplab/ticplab/"

// importRules reads the table of packages: what each folder may import.
func importRules(t *testing.T) map[string][]string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(testenv.Checkout(t), "docs", "architecture.md"))
	if err != nil {
		t.Fatal(err)
	}
	rules := map[string][]string{}
	for _, row := range regexp.MustCompile("(?m)^\\| `([^`]+)` \\|[^|]*\\|([^|]*)\\|$").FindAllStringSubmatch(string(page), -1) {
		rules[row[1]] = append(strings.Fields(strings.ReplaceAll(row[2], "`", "")), row[1], "setting", "metric", "fault", "internal")
	}
	rules["internal"] = []string{"internal", "fault"}
	return rules
}

func TestImportsFollowTheArchitecture(t *testing.T) {
	rules, root := importRules(t), testenv.Checkout(t)
	rowOf := func(folder string) string {
		for folder != "." && rules[folder] == nil {
			folder = path.Dir(folder)
		}
		return folder
	}
	checked := 0
	err := fs.WalkDir(os.DirFS(root), ".", func(folder string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() || folder == "." {
			return err
		}
		if name := entry.Name(); name[0] == '.' || folder == "bench" || folder == "examples" || folder == "tools" || name == "testdata" || strings.HasSuffix(name, "test") && !strings.HasPrefix(folder, "internal/") {
			return fs.SkipDir
		}
		pkg, _ := build.ImportDir(filepath.Join(root, folder), 0)
		if len(pkg.GoFiles) == 0 {
			return nil
		}
		if checked++; pkg.Doc == "" || rowOf(folder) == "." {
			t.Errorf("%s needs a package comment and a row in docs/architecture.md", folder)
		}
		for _, imported := range pkg.Imports {
			if own, ok := strings.CutPrefix(imported, module); ok && !slices.Contains(rules[rowOf(folder)], rowOf(own)) {
				t.Errorf("%s imports %s", folder, own)
			}
		}
		return nil
	})
	if err != nil || checked < len(rules) {
		t.Errorf("%d packages checked for %d rows: %v", checked, len(rules), err)
	}
}

func TestTheNodeImportsNothingHeavy(t *testing.T) {
	out, err := exec.Command(testenv.Program(t, "go"), "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", module+"cmd/ticplab-node").Output()
	if err != nil || !strings.Contains(string(out), module+"node\n") {
		t.Fatalf("go list: %v\n%s", err, out)
	}
	allowed := regexp.MustCompile(`^(github\.com/ticplab/|golang\.org/x/(sys|net|text|sync)/|github\.com/(zeebo/xxh3|klauspost/cpuid/v2)$)`)
	for _, imported := range strings.Fields(string(out)) {
		if !allowed.MatchString(imported) {
			t.Errorf("the node imports %s", imported)
		}
	}
}
