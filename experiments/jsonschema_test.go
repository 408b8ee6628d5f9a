package experiments

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
)

func mustJSONSchema(t *testing.T) []byte {
	t.Helper()
	text, err := JSONSchema()
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// schemaValidator returns what an editor would do with a suite. Compiling checks the schema against draft 7.
func schemaValidator(t *testing.T) func(suite string) error {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(mustJSONSchema(t)))
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("suite.schema.json", document); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("suite.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	return func(suite string) error {
		var value any
		if err := yaml.Unmarshal([]byte(suite), &value); err != nil {
			t.Fatalf("%v\n%s", err, suite)
		}
		return schema.Validate(value)
	}
}

func TestSchemaAcceptsBuiltinAndDocumentedSuites(t *testing.T) {
	validate := schemaValidator(t)
	for _, name := range Builtins() {
		suite, _ := BuiltinText(name)
		if err := validate(suite); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	root, checked := testenv.Checkout(t), 0
	examples, _ := filepath.Glob(filepath.Join(root, "examples", "[hq]*", "*.yaml")) // stopwait has a catalog of its own
	for _, path := range examples {
		suite, err := os.ReadFile(path)
		if err = cmp.Or(err, validate(string(suite))); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	for _, path := range append(pages, filepath.Join(root, "README.md")) {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, block := range regexp.MustCompile("(?ms)^```yaml\n(.*?)^```$").FindAllStringSubmatch(string(page), -1) {
			suite := block[1]
			if strings.HasPrefix(suite, "# part") {
				suite += "experiments: [{protocols: [{protocol: ticp}]}]\n"
			}
			if err := validate(suite); err != nil {
				t.Errorf("%s: %v", path, err)
			}
			checked++
		}
	}
	if checked == 0 {
		t.Error("the docs have no suites")
	}
}

func TestSchemaRejectsMistakes(t *testing.T) {
	const (
		link       = "network: {links: [{from: a, to: b, %s}], hosts: [{name: h, at: a}]}\nexperiments: [{protocols: [{protocol: ticp}]}]"
		top        = "%s\nexperiments: [{protocols: [{protocol: ticp}]}]"
		experiment = "experiments: [{%s}]"
		protocol   = "experiments: [{protocols: [{%s}]}]"
		flow       = "experiments: [{duration: 1s, flows: [{from: a, to: b, %s}]}]"
		program    = "programs: {mine: {sender: ./s, receiver: ./r, params: {streams: 1}}}\n" + flow
	)
	validate := schemaValidator(t)
	for _, c := range []struct{ form, right, wrong string }{
		{top, "programs: {p: {sender: s, receiver: r, files: [a]}}", "programs: {p: {client: s, receiver: r}}"},
		{top, "programs: {p: {sender: s, receiver: r, metrics: {m: {from: sender, json: m}}}}", "programs: {p: {sender: s, receiver: r, metrics: {m: {path: m}}}}"},
		{link, "rate: 10Mbps", "bw: 10"},
		{link, "rate: [1Mbps, 400kbit/s]", "rate: 10"},
		{link, "rate: 10 mbit", "rate: 10MBps"},
		{link, "delay: 1m30s", "delay: 10"},
		{link, "loss: 0.5%", "loss: 0.5"},
		{link, "back: {loss: 0}", "back: {los: 0}"},
		{link, "queue: 10_000", "queue: 0"},
		{top, "repeats: {max: 30}", "repeats: {min: 3}"},
		{top, "seed: 2", "seed: [1, 2]"},
		{top, "confirm: false", "confirm: never"},
		{top, "network: {generate: {kind: tree, depth: 2}}", "network: {generate: {kind: world, depth: 2}}"},
		{top, "network: {generate: {kind: matrix, file: m.csv}}", "network: {generate: {kind: matrix}}"},
		{top, "network: {generate: {kind: tree}}", "network: {generate: {kind: tree}, hosts: [{name: h, at: a}]}"},
		{top, "network: {hosts: [{name: h, at: a}]}", "network: {links: [{from: a, to: b}]}"},
		{"%s: [{protocols: [{protocol: ticp}]}]", "experiments", "experiment"},
		{experiment, "protocols: [{protocol: ticp}]", "protocols: [ticp]"},
		{experiment, "protocols: [{protocol: ticp}], packets: 1", "packets: 1"},
		{experiment, "protocols: [{protocol: ticp}], limit: 1s", "protocols: [{protocol: ticp}], duration: 1s"},
		{experiment, "protocols: [{protocol: ticp}], rank_by: duration_s", "protocols: [{protocol: ticp}], rank_by: speed"},
		{protocol, "protocol: ticp", "protocol: tcip"},
		{protocol, "protocol: tcp", "protocol: cubic"},
		{protocol, "protocol: ticp, order: bins", "protocol: ticp, order: nearest"},
		{protocol, "protocol: fixed-window, window: 5", "protocol: ticp, window: 5"},
		{protocol, "protocol: [ticp, tcp], connections: 5", "protocol: [ticp, ticp-fast], connections: 5"},
		{flow, "protocol: cbr, rate: 1Mbps", "protocol: cbr"},
		{flow, "protocol: reno", "protocol: mine"},
		{program, "protocol: mine, streams: [1, 4]", "protocol: reno, streams: [1, 4]"},
		{program, "protocol: [mine, reno], streams: 2", "protocol: mine, start: 2"},
	} {
		if err := validate(fmt.Sprintf(c.form, c.right)); err != nil {
			t.Errorf("%s: %v", c.right, err)
		}
		if validate(fmt.Sprintf(c.form, c.wrong)) == nil {
			t.Errorf("%s is accepted", c.wrong)
		}
	}
}

// suitePlaces are valid suites, with a %s for one more key in each kind of section.
func suitePlaces() []string {
	const collection = "experiments: [{protocols: [{protocol: ticp}]}]"
	places := []string{
		"{" + collection + ", %s}",
		"repeats: {max: 100, %s}\n" + collection,
		"network: {hosts: [{name: h, at: a}], %s}\n" + collection,
		"network: {hosts: [{name: h, at: a, %s}]}\n" + collection,
		"network: {hosts: [{name: h, at: a, back: {%s}}]}\n" + collection,
		"network: {hosts: [{name: h, at: a}], links: [{from: a, to: b, %s}]}\n" + collection,
		"experiments: [{protocols: [{protocol: ticp}], %s}]",
		"experiments: [{protocols: [{protocol: ticp}], crashes: [{host: h, at: 1s, %s}]}]",
		"experiments: [{duration: 10s, flows: [{protocol: reno, from: a, to: b}], %s}]",
	}
	required := func(keys []setting.Setting) (text string) {
		for _, key := range keys {
			if key.Required {
				text += fmt.Sprintf("%s: %s, ", key.Name, exampleValues(key.Kind)[0])
			}
		}
		return text
	}
	for _, generator := range network.Generators() {
		size := "hosts: 2, "
		if generator.Name == "tree" {
			size = ""
		}
		places = append(places, "network: {generate: {kind: "+generator.Name+", "+size+required(generator.Settings)+"%s}}\n"+collection)
	}
	for _, name := range catalog.CollectionNames() {
		protocol, _ := catalog.Collection(name)
		places = append(places, "experiments: [{protocols: [{protocol: "+name+", "+required(protocol.Settings)+"%s}]}]")
	}
	for _, name := range catalog.FlowNames() {
		protocol, _ := catalog.Flow(name)
		places = append(places, "experiments: [{duration: 10s, flows: [{protocol: "+name+", from: a, to: b, "+required(protocol.Settings)+"%s}]}]")
	}
	return places
}

func exampleValues(kind setting.Kind) []string {
	values := map[setting.Kind][]string{
		setting.Text: {"x", "y"}, setting.Number: {"0.5", "1.5"}, setting.Fraction: {"1%", "2%"},
		setting.Duration: {"1s", "2s"}, setting.BitRate: {"1Mbps", "2Mbps"}, setting.Switch: {"true", "off"},
	}[kind]
	if values == nil {
		return []string{"2", "3"}
	}
	return values
}

// The schema says by itself which keys go where, and which are swept. This holds it to the reader.
func TestSchemaAgreesWithTheReader(t *testing.T) {
	validate := schemaValidator(t)
	keys := map[string]bool{}
	for _, match := range regexp.MustCompile(`"([a-z_0-9]+)": \{`).FindAllSubmatch(mustJSONSchema(t), -1) {
		keys[string(match[1])] = true
	}
	delete(keys, "programs") // its content is not a value
	accepted := 0
	for _, place := range suitePlaces() {
		if problem := readProblem(fmt.Sprintf(place, "")); problem != "" {
			t.Errorf("%s: %s", place, problem)
		}
		// The hint at an unknown key lists the reader's own, which the schema might lack.
		_, known, _ := strings.Cut(readProblem(fmt.Sprintf(place, "zzzzzz: 1")), "the choices are ")
		known, _, _ = strings.Cut(known, "\n")
		for _, key := range distinct(slices.Concat(slices.Sorted(maps.Keys(keys)), strings.FieldsFunc(known, func(r rune) bool { return r == ',' || r == ' ' }))) {
			accepted += compareKey(t, validate, place, key)
		}
	}
	if accepted < 300 {
		t.Errorf("only %d suites were compared", accepted)
	}
}

// readProblem returns the reader's error for suite, or nothing.
func readProblem(suite string) string {
	open := func(name string, _ readFunc) (string, string, error) { return "0 10\n10 0", name, nil }
	if _, err := (source{file: "s.yaml", text: suite, open: open}).parse(); err != nil {
		return err.Error()
	}
	return ""
}

// compareKey tries values of every kind for key, and counts those that the reader accepts.
func compareKey(t *testing.T, validate func(string) error, place, key string) (accepted int) {
	t.Helper()
	var values []string
	for kind := range setting.Switch + 1 {
		pair := exampleValues(kind)
		values = append(values, pair[0], "["+strings.Join(pair, ", ")+"]")
	}
	for _, value := range values {
		suite := fmt.Sprintf(place, key+": "+value)
		if yaml.Unmarshal([]byte(suite), new(any)) != nil {
			break // the place has that key already
		}
		problem := readProblem(suite)
		unknown := strings.Contains(problem, "unknown key")
		switch bareShare := strings.Contains(value, ".5") && slices.Contains([]string{"loss", "share", "within"}, key); {
		case problem == "" && !bareShare:
			accepted++
			if err := validate(suite); err != nil {
				t.Errorf("the reader accepts %s, but %v", suite, err)
			}
		case (unknown || strings.Contains(problem, "cannot be swept")) && validate(suite) == nil:
			t.Errorf("the schema accepts %s, but %s", suite, problem)
		}
		if unknown {
			break
		}
	}
	return accepted
}
