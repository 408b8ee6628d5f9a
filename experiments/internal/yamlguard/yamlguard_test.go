package yamlguard

import (
	"fmt"
	"strings"
	"testing"

	"github.com/goccy/go-yaml/ast"

	"github.com/ticplab/ticplab/fault"
)

func TestAliasesAreReplaced(t *testing.T) {
	file, err := Parse("a: &x one\nb: &x two\nc: [*x]\n", "f")
	if err != nil {
		t.Fatal(err)
	}
	if got := file.Docs[0].Body.(*ast.MappingNode).Values[2].Value.String(); got != "[two]" {
		t.Errorf("got %s", got)
	}
}

func TestYAML12IsAccepted(t *testing.T) {
	for source, want := range map[string]string{
		"%YAML 1.2\n---\nk: v\n":     "v",
		"a: &my.name v\nk: *my.name": "v",
		`k: "a\/b"`:                  "a/b",
		`k: "\ud83d\ude00"`:          "\U0001F600",
		"{k: why?}":                  "why?",
	} {
		file, err := Parse(source, "f")
		if err != nil {
			t.Errorf("%q: %v", source, err)
			continue
		}
		pairs := file.Docs[len(file.Docs)-1].Body.(*ast.MappingNode).Values
		if got := pairs[len(pairs)-1].Value.GetToken().Value; got != want {
			t.Errorf("%q: got %q, want %q", source, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := 1; i < 99; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i, i, i-1, i-1)
	}
	for source, want := range map[string]string{
		bomb:                                 "aliases expand",
		strings.Repeat("k:\n  v: 1\n", 6000): "f:10001: a mapping has more",
		"a: 1\nb: &x [*x]":                   "f:2: the alias",
		strings.Repeat("[", 9999):            "too deeply",
		strings.Repeat("- ", 9999):           "too deeply",
		"a: 1\nb: [1\n":                      "f:2:",
		"a: 1\nb:\n  c:\n    - x\n   d: 1\n": "f:5:",
		"a: 1\nb: {c: e[1-3]}\n":             "f:2:",
	} {
		if _, err := Parse(source, "f"); fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v", source, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("a: &x {b: !!str 1}\n? *x\n: [*x]\n<<: *x\n")
	f.Add("a: &x {b: 1}\nc: {<<: *x}\n")
	f.Fuzz(func(t *testing.T, source string) {
		file, err := Parse(source, "f")
		if err != nil {
			if fault.ClassOf(err) != fault.BadInput {
				t.Fatal(err)
			}
			return
		}
		for _, document := range file.Docs {
			if _, directive := document.Body.(*ast.DirectiveNode); document.Body != nil && !directive && len(ast.Filter(ast.AliasType, document.Body)) > 0 {
				t.Fatal("an alias is left")
			}
		}
	})
}
