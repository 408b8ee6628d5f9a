package experiments

import (
	"reflect"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/jsonschema"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
)

func collectionProtocolSettings() map[string][]setting.Setting {
	own := map[string][]setting.Setting{}
	for _, name := range catalog.CollectionNames() {
		protocol, _ := catalog.Collection(name)
		own[name] = protocol.Settings
	}
	return own
}

func flowProtocolSettings() map[string][]setting.Setting {
	own := map[string][]setting.Setting{}
	for _, name := range catalog.FlowNames() {
		protocol, _ := catalog.Flow(name)
		own[name] = protocol.Settings
	}
	return own
}

// protocolEntrySchema adds each protocol's own keys to s, an entry that names one protocol or a list.
// If all are in the catalog, each key must belong to one of them. A program may have any keys.
func protocolEntrySchema(s *jsonschema.Schema, own map[string][]setting.Setting) *jsonschema.Schema {
	names := sortedNames(own)
	s.AdditionalProperties = nil
	s.Properties[protocolKey.Name].AnyOf = append(jsonschema.OneOrMore(jsonschema.Words(names...)).AnyOf, s.Properties[protocolKey.Name].AnyOf...)

	known := jsonschema.Object()
	known.Dependencies = map[string]*jsonschema.Schema{}
	owners := map[string][]string{}
	for _, name := range names {
		for _, key := range own[name] {
			owners[key.Name] = append(owners[key.Name], name)
			known.Properties[key.Name] = &jsonschema.Schema{}
		}
	}
	for key, owners := range owners {
		known.Dependencies[key] = listsAnyOf(owners)
	}
	for key := range s.Properties {
		known.Properties[key] = &jsonschema.Schema{}
		delete(known.Dependencies, key)
	}
	several := jsonschema.ListOf(jsonschema.Words(names...))
	s.AllOf = append(s.AllOf, &jsonschema.Schema{If: whereGiven(protocolKey.Name, several), Then: known})

	for _, group := range groupByKeys(own) {
		keys := jsonschema.Object().Swept(own[group[0]]...)
		keys.AdditionalProperties = nil
		alone := withSections(withSections(jsonschema.Object(), sortedNames(s.Properties)), sortedNames(keys.Properties))
		s.AllOf = append(s.AllOf,
			&jsonschema.Schema{If: listsAnyOf(group), Then: keys},
			&jsonschema.Schema{If: whereGiven(protocolKey.Name, jsonschema.Words(group...)), Then: alone})
	}
	return s
}

// groupByKeys puts together the protocols whose keys are described alike, which keeps the schema short.
func groupByKeys(own map[string][]setting.Setting) [][]string {
	described := func(name string) *jsonschema.Schema {
		s := jsonschema.Object().Swept(own[name]...)
		s.Keys = nil // they hold functions, which are never equal
		return s
	}
	var groups [][]string
	for _, name := range sortedNames(own) {
		keys := described(name)
		i := slices.IndexFunc(groups, func(group []string) bool { return reflect.DeepEqual(keys, described(group[0])) })
		if i < 0 {
			groups = append(groups, []string{name})
		} else {
			groups[i] = append(groups[i], name)
		}
	}
	return groups
}

// listsAnyOf allows an entry whose protocol is one of names, or a list with one of them.
func listsAnyOf(names []string) *jsonschema.Schema {
	list := &jsonschema.Schema{Type: jsonschema.Types{"array"}, Contains: jsonschema.Words(names...)}
	return whereGiven(protocolKey.Name, &jsonschema.Schema{AnyOf: []*jsonschema.Schema{jsonschema.Words(names...), list}})
}

// catalogNamesOnly describes an experiment of a suite that has no programs to add protocols and metrics.
func catalogNamesOnly() *jsonschema.Schema {
	entries := func(names []string) *jsonschema.Schema {
		return &jsonschema.Schema{Items: jsonschema.Where(protocolKey.Name, jsonschema.OneOrMore(jsonschema.Words(names...)))}
	}
	return &jsonschema.Schema{Properties: map[string]*jsonschema.Schema{
		"protocols":    entries(catalog.CollectionNames()),
		"flows":        entries(catalog.FlowNames()),
		rankByKey.Name: jsonschema.Words(metricNames()...),
	}}
}

// metricNames lists the standard metrics and those of all families.
func metricNames() []string {
	metrics := slices.Concat(metric.Standard(metric.OfCollections), metric.Standard(metric.OfFlows))
	for _, name := range catalog.CollectionNames() {
		metrics = append(metrics, catalog.CollectionFamily(name).Metrics...)
	}
	for _, name := range catalog.FlowNames() {
		_, family := catalog.Flow(name)
		metrics = append(metrics, family.Metrics...)
	}
	var names []string
	for _, m := range metrics {
		names = append(names, m.Name)
	}
	return distinct(names)
}
