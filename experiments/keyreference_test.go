package experiments

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"text/template"

	"github.com/ticplab/ticplab/experiments/internal/jsonschema"
	"github.com/ticplab/ticplab/experiments/internal/keytable"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols/catalog"
)

var update = flag.Bool("update", false, "rewrite docs/suite-keys.md")

// namedKeys is a protocol or a generator. A protocol may be of both kinds.
type namedKeys struct {
	Name                        string
	Collection, Flow, Generator *jsonschema.Schema
}

func referenceProtocols() []namedKeys {
	collections, flows := collectionProtocolSettings(), flowProtocolSettings()
	var all []namedKeys
	for _, name := range distinct(slices.Concat(catalog.CollectionNames(), catalog.FlowNames())) {
		protocol := namedKeys{Name: name}
		if keys, ok := collections[name]; ok {
			protocol.Collection = jsonschema.Object().Swept(keys...)
		}
		if keys, ok := flows[name]; ok {
			protocol.Flow = jsonschema.Object().Swept(keys...)
		}
		all = append(all, protocol)
	}
	return all
}

// keyTable lists the keys of s, except those that the page lists for shared.
func keyTable(s *jsonschema.Schema, shared ...*jsonschema.Schema) (string, error) {
	keys := slices.Clone(s.Keys)
	for _, other := range shared {
		keys = slices.DeleteFunc(keys, func(key jsonschema.Key) bool { return other.Properties[key.Name] != nil })
	}
	if len(keys) == 0 {
		return "This protocol has no keys of its own.", nil
	}
	return keytable.Markdown(keys)
}

// keyReference returns docs/suite-keys.md. Its tables come from the parts of the JSON Schema,
// which TestSchemaAgreesWithTheReader compares with the parser.
func keyReference(t *testing.T) string {
	t.Helper()
	var generators []namedKeys
	for _, generator := range network.Generators() {
		generators = append(generators, namedKeys{Name: generator.Name, Generator: generatorSchema(generator)})
	}
	page, err := template.New("suite-keys.md.tmpl").Option("missingkey=error").Funcs(template.FuncMap{"table": keyTable}).
		ParseFiles(filepath.Join("testdata", "suite-keys.md.tmpl"))
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err = page.Execute(&out, map[string]any{
		"Suite": suiteSchema(), "RunOptions": withRunOptions(jsonschema.Object()), "Adaptive": adaptiveSchema(),
		"Experiment": anyExperimentSchema(), "Crash": crashSchema(),
		"Collection": collectionSchema(), "CollectionEntry": collectionEntrySchema(),
		"FlowExperiment": flowExperimentSchema(), "FlowEntry": flowEntrySchema(),
		"Network": networkSchema(), "Link": linkSchema(), "Host": hostSchema(), "Change": changeSchema(),
		"BothDirections": withBothDirections(jsonschema.Object()),
		"AnyGenerator":   generatorSchema(network.Generator{}), "Generators": generators,
		"Program": programSchema(), "Metric": programMetricSchema(), "Error": programErrorSchema(),
		"Protocols": referenceProtocols(),
	})
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestKeyReferenceIsCurrent(t *testing.T) {
	path, want := filepath.Join(testenv.Checkout(t), "docs", "suite-keys.md"), keyReference(t)
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("docs/suite-keys.md is out of date: run make schema (%v)", err)
	}
}

func TestKeyReferenceHasEveryKeyOfTheSchema(t *testing.T) {
	var schema any
	if err := json.Unmarshal(mustJSONSchema(t), &schema); err != nil {
		t.Fatal(err)
	}
	names := distinct(propertyNames(schema))
	if len(names) < 100 {
		t.Errorf("the schema has only %d keys", len(names))
	}
	page := keyReference(t)
	for _, name := range names {
		if !strings.Contains(page, "\n| `"+name+"` |") {
			t.Errorf("docs/suite-keys.md has no row for %s", name)
		}
	}
}

func propertyNames(schema any) []string {
	var names []string
	switch s := schema.(type) {
	case []any:
		for _, item := range s {
			names = append(names, propertyNames(item)...)
		}
	case map[string]any:
		properties, _ := s["properties"].(map[string]any)
		names = sortedNames(properties)
		for _, value := range s {
			names = append(names, propertyNames(value)...)
		}
	}
	return names
}
