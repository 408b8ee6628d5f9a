package experiments

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/jsonschema"
	"github.com/ticplab/ticplab/network"
)

// JSONSchema returns a JSON Schema (draft 7) of suite files, with the keys of
// every generator and of every protocol in the catalog.
func JSONSchema() ([]byte, error) {
	root := suiteSchema()
	root.Draft = jsonschema.Draft7
	root.Title = "ticplab suite"
	root.If = jsonschema.Has(programsKey)
	root.Then = &jsonschema.Schema{}
	root.Else = jsonschema.Where(experimentsSection.Name, &jsonschema.Schema{Items: catalogNamesOnly()})

	root.Definitions = jsonschema.Quantities()
	root.Definitions["experiment"] = experimentSchema()
	root.Definitions["network"] = networkSchema()
	root.Definitions["change"] = changeSchema()
	root.Definitions["collection_protocol"] = protocolEntrySchema(collectionEntrySchema(), collectionProtocolSettings())
	root.Definitions["flow"] = protocolEntrySchema(flowEntrySchema(), flowProtocolSettings())
	text, err := json.MarshalIndent(root, "", " ")
	return append(text, '\n'), err
}

func suiteSchema() *jsonschema.Schema {
	return withRunOptions(jsonschema.Object().Single(suiteKeys()...).Listed(landmarksKey)).
		Nested(programsSection, mapOf(programSchema())).
		NestedList(experimentsSection, jsonschema.Ref("experiment"))
}

// withSections allows anything under each of sections.
func withSections(s *jsonschema.Schema, sections []string) *jsonschema.Schema {
	for _, name := range sections {
		s.Properties[name] = &jsonschema.Schema{}
	}
	return s
}

// withRunOptions adds the keys that both a suite and an experiment can have.
func withRunOptions(s *jsonschema.Schema) *jsonschema.Schema {
	s.Nested(networkSection, jsonschema.Ref("network")).Single(runOptionKeys()...).Swept(sendJitterKey)
	s.Properties[repeatsKey.Name] = &jsonschema.Schema{
		Description: repeatsKey.Help,
		AnyOf:       []*jsonschema.Schema{jsonschema.Value(repeatsKey), adaptiveSchema()},
	}
	return s
}

func adaptiveSchema() *jsonschema.Schema { return jsonschema.Object().Single(adaptiveKeys...) }

// anyExperimentSchema has the keys that both kinds of experiment share.
func anyExperimentSchema() *jsonschema.Schema {
	s := withRunOptions(jsonschema.Object().Single(experimentKeys()...)).NestedList(crashesSection, crashSchema())
	s.Properties[rankByKey.Name].Examples = metricNames()
	return s
}

func crashSchema() *jsonschema.Schema {
	return jsonschema.Object().Listed(crashKeys[0]).Single(crashKeys[1:]...)
}

func collectionSchema() *jsonschema.Schema {
	return anyExperimentSchema().NestedList(protocolsSection, jsonschema.Ref("collection_protocol")).
		Swept(collectionKeys...).Single(limitKey).NestedList(crossTrafficSection, jsonschema.Ref("flow"))
}

func flowExperimentSchema() *jsonschema.Schema {
	return anyExperimentSchema().NestedList(flowsSection, jsonschema.Ref("flow")).Swept(flowExperimentKeys...)
}

func collectionEntrySchema() *jsonschema.Schema { return jsonschema.Object().Swept(protocolKey) }

func flowEntrySchema() *jsonschema.Schema {
	return jsonschema.Object().Swept(protocolKey).Listed(flowFromKey, flowToKey).Swept(flowKeys...)
}

func experimentSchema() *jsonschema.Schema {
	collection, flows := collectionSchema(), flowExperimentSchema()
	// Editors offer the keys of both kinds until a key decides the kind.
	return &jsonschema.Schema{
		If: jsonschema.Has("protocols", "packets"), Then: collection,
		Else: &jsonschema.Schema{If: jsonschema.Has("flows", "duration"), Then: flows, Else: undecidedExperiment(collection, flows)},
	}
}

func undecidedExperiment(kinds ...*jsonschema.Schema) *jsonschema.Schema {
	s := jsonschema.Object()
	s.Required = []string{"protocols"}
	for _, kind := range kinds {
		for name, key := range kind.Properties {
			s.Properties[name] = &jsonschema.Schema{Description: key.Description}
		}
	}
	return s
}

func networkSchema() *jsonschema.Schema {
	s := jsonschema.Object().NestedList(linksSection, linkSchema()).NestedList(hostsSection, hostSchema()).Nested(generateSection, generateSchema())
	s.If = jsonschema.Has(generateSection.Name)
	s.Then = withSections(jsonschema.Object(), []string{generateSection.Name})
	s.Else = jsonschema.Has(hostsSection.Name)
	return s
}

func linkSchema() *jsonschema.Schema {
	return withBothDirections(jsonschema.Object().Single(linkFromKey, linkToKey))
}

func hostSchema() *jsonschema.Schema {
	return withBothDirections(jsonschema.Object().Listed(hostNameKey).Single(hostAtKey))
}

func withBothDirections(s *jsonschema.Schema) *jsonschema.Schema {
	return withOneDirection(s).Nested(backSection, withOneDirection(jsonschema.Object()))
}

func withOneDirection(s *jsonschema.Schema) *jsonschema.Schema {
	return s.Swept(wireKeys...).NestedList(changesSection, jsonschema.Ref("change"))
}

func changeSchema() *jsonschema.Schema { return jsonschema.Object().Single(changeKeys...) }

func generateSchema() *jsonschema.Schema {
	kindKey := generatorKindKey()
	s := jsonschema.Object().Single(kindKey)
	s.AdditionalProperties = nil
	for _, generator := range network.Generators() {
		s.AllOf = append(s.AllOf, &jsonschema.Schema{If: whereGiven(kindKey.Name, jsonschema.Words(generator.Name)), Then: generatorSchema(generator)})
	}
	return s
}

func generatorSchema(generator network.Generator) *jsonschema.Schema {
	return jsonschema.Object().Single(generatorKindKey(), redrawKey).Swept(generatorKeys(generator)...).
		NestedList(changesSection, jsonschema.Ref("change"))
}

func whereGiven(key string, value *jsonschema.Schema) *jsonschema.Schema {
	s := jsonschema.Where(key, value)
	s.Required = []string{key}
	return s
}

func programSchema() *jsonschema.Schema {
	return jsonschema.Object().Single(programKeys()...).Listed(filesKey).
		Nested(paramsSection, &jsonschema.Schema{Type: jsonschema.Types{"object"}}).
		Nested(metricsSection, mapOf(programMetricSchema())).
		Nested(errorSection, programErrorSchema())
}

func programMetricSchema() *jsonschema.Schema { return jsonschema.Object().Single(metricKeys...) }

func programErrorSchema() *jsonschema.Schema { return jsonschema.Object().Single(errorKeys...) }

func mapOf(value *jsonschema.Schema) *jsonschema.Schema {
	return &jsonschema.Schema{Type: jsonschema.Types{"object"}, PatternProperties: map[string]*jsonschema.Schema{"": value}}
}

func sortedNames[V any](byName map[string]V) []string { return slices.Sorted(maps.Keys(byName)) }
