package results

import (
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results/internal/page"
)

// maxOpenNetworkRows keeps the results near the top of a page. Longer tables are folded.
const maxOpenNetworkRows = 12

// networkSections describes what the shown experiments ran on, if the folder tells.
func (r *Report) networkSections() []page.Section {
	section := page.Section{Title: "Network"}
	if r.run.Manifest.Testbed == "ssh" {
		r.run.describeHosts(&section)
	}
	sharing := grouped(r.experiments, func(e *experiment) string { return r.run.networkText(e.name) })
	for _, experiments := range sharing {
		var names []string
		for _, e := range experiments {
			names = append(names, e.name)
		}
		if len(sharing) == 1 {
			names = nil
		}
		describeNetwork(&section, r.run.networkText(experiments[0].name), text.List(names, maxOpenNetworkRows))
	}
	if len(section.Text)+len(section.Tables)+len(section.Listings) == 0 {
		return nil
	}
	for _, t := range section.Tables {
		t.Folded = len(t.Groups[0].Rows) > maxOpenNetworkRows
	}
	return []page.Section{section}
}

// describeNetwork words a suite's network. users names its experiments, where others have another.
func describeNetwork(section *page.Section, source, users string) {
	var document yaml.Node
	if source == "" {
		return
	}
	if yaml.Unmarshal([]byte(source), &document) != nil || len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		section.Listings = append(section.Listings, page.Listing{Title: "The suite's network" + forClause(users), Text: source})
		return
	}
	for _, part := range entriesOf(document.Content[0]) {
		if part.value.Kind != yaml.SequenceNode {
			section.Text = append(section.Text, joined(": ", users, generatorText(part.value)))
		} else if len(part.value.Content) > 0 {
			section.Tables = append(section.Tables, listTable(capitalized(part.key)+forClause(users), part.value.Content))
		}
	}
}

// yamlEntry is a key of a mapping, with its value.
type yamlEntry struct {
	key   string
	value *yaml.Node
}

func entriesOf(mapping *yaml.Node) []yamlEntry {
	var entries []yamlEntry
	for i := 0; mapping.Kind == yaml.MappingNode && i+1 < len(mapping.Content); i += 2 {
		entries = append(entries, yamlEntry{mapping.Content[i].Value, mapping.Content[i+1]})
	}
	return entries
}

func (e yamlEntry) label() string { return strings.ReplaceAll(e.key, "_", " ") }

// nodeText words a value. A list is a sweep.
func nodeText(node *yaml.Node) string {
	var parts []string
	switch node.Kind {
	case yaml.SequenceNode:
		for _, item := range node.Content {
			parts = append(parts, nodeText(item))
		}
		return strings.Join(parts, " or ")
	case yaml.MappingNode:
		return entriesText(entriesOf(node))
	default:
		return node.Value
	}
}

func entriesText(entries []yamlEntry) string {
	parts := make([]string, len(entries))
	for i, entry := range entries {
		parts[i] = entry.label() + " " + nodeText(entry.value)
	}
	return strings.Join(parts, ", ")
}

// listTable has a row for each item, and a column for each key that any of them has.
func listTable(caption string, items []*yaml.Node) *page.Table {
	t := &page.Table{Caption: caption}
	for _, item := range items {
		for _, entry := range entriesOf(item) {
			if column := (page.Column{Name: entry.label(), Role: page.Text}); !slices.Contains(t.Columns, column) {
				t.Columns = append(t.Columns, column)
			}
		}
	}
	for _, item := range items {
		cells := make([]string, len(t.Columns))
		for _, entry := range entriesOf(item) {
			cells[slices.Index(t.Columns, page.Column{Name: entry.label(), Role: page.Text})] = nodeText(entry.value)
		}
		t.Add("", page.Row{Cells: cells})
	}
	return t
}

const siteBottlenecks = "The hosts of a site share a bottleneck of $min_rate to $max_rate, with a queue of $queue packets and $loss loss."

// generatorSentences word the main keys of a generator. A generator or key that
// has no sentence is listed as it is.
var generatorSentences = map[string]string{
	"world":  "$hosts hosts at $sites sites around the globe. " + siteBottlenecks,
	"matrix": "Sites with the round-trip times in $file. " + siteBottlenecks,
	"tree": "A tree of depth $depth with $fanout children at each router. " +
		"Each link has $rate, a delay of $delay, a queue of $queue packets and $loss loss.",
	"transit-stub": "A transit-stub network of $hosts hosts. Transit links have $transit_rate, uplinks $uplink_rate " +
		"and stub links $stub_rate, with queues of $queue packets.",
}

func generatorText(generator *yaml.Node) string {
	entries := entriesOf(generator)
	take := func(key string) string {
		i := slices.IndexFunc(entries, func(e yamlEntry) bool { return e.key == key })
		if i < 0 {
			return ""
		}
		value := nodeText(entries[i].value)
		entries = slices.Delete(entries, i, i+1)
		return value
	}
	complete := true
	sentences := os.Expand(generatorSentences[take("kind")], func(key string) string {
		value := take(key)
		complete = complete && value != ""
		return value
	})
	if sentences == "" || !complete {
		return "Generated with " + nodeText(generator) + "."
	}
	if most := take("max_delay"); most != "" {
		sentences += " That delay is the minimum: each link's delay is drawn at random, up to " + most + "."
	}
	if take("redraw") == "true" {
		sentences += " The simulator draws a new topology for each repeat."
	}
	if len(entries) > 0 {
		sentences += " Other settings: " + entriesText(entries) + "."
	}
	return sentences
}
