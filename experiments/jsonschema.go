package experiments

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/jsonschema"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

// JSONSchema returns a JSON Schema (draft 7) of suite files, with the keys of
// every generator and of every protocol in the catalog.
func JSONSchema() ([]byte, error) {
	root := runOptionsSchema(suiteKeys(), suiteSections).Swept(landmarksKey)
	root.Draft = jsonschema.Draft7
	root.Title = "ticplab suite"
	root.Required = []string{"experiments"}
	root.Properties["experiments"] = jsonschema.ListOf("collection and flow experiments", jsonschema.Ref("experiment"))
	root.Properties["programs"] = programsSchema()
	root.If = jsonschema.Has("programs")
	root.Then = &jsonschema.Schema{}
	root.Else = jsonschema.Where("experiments", &jsonschema.Schema{Items: catalogNamesOnly()})

	root.Definitions = jsonschema.Quantities()
	root.Definitions["experiment"] = experimentSchema()
	root.Definitions["network"] = networkSchema()
	root.Definitions[changesKey] = jsonschema.ListOf("new values from given times on", jsonschema.Object().Single(changeKeys...))
	root.Definitions["collection_protocol"] = protocolEntrySchema(nil, collectionProtocolSettings())
	root.Definitions["flow"] = protocolEntrySchema(flowProtocolSettings())
	text, err := json.MarshalIndent(root, "", " ")
	return append(text, '\n'), err
}

// withSections allows anything under each of sections, until the caller describes it.
func withSections(s *jsonschema.Schema, sections []string) *jsonschema.Schema {
	for _, name := range sections {
		s.Properties[name] = &jsonschema.Schema{}
	}
	return s
}

// runOptionsSchema describes the top of a suite or an experiment, whose keys include runOptionKeys.
func runOptionsSchema(keys []setting.Setting, sections []string) *jsonschema.Schema {
	s := withSections(jsonschema.Object(), sections).Single(keys...).Swept(sendJitterKey)
	s.Properties[repeatsKey.Name] = &jsonschema.Schema{
		Description: repeatsKey.Help,
		AnyOf:       []*jsonschema.Schema{jsonschema.Value(repeatsKey), jsonschema.Object().Single(adaptiveKeys...)},
	}
	s.Properties["network"] = jsonschema.Ref("network")
	return s
}

func experimentSchema() *jsonschema.Schema {
	ofKind := func(required string, swept []setting.Setting) *jsonschema.Schema {
		s := runOptionsSchema(experimentKeys(), experimentSections).Swept(swept...)
		s.Required = append(s.Required, required)
		s.Properties[rankByKey.Name].Examples = metricNames()
		s.Properties["protocols"] = jsonschema.ListOf("the collection protocols to compare", jsonschema.Ref("collection_protocol"))
		s.Properties["flows"] = jsonschema.ListOf("the flows, which in a collection are cross traffic", jsonschema.Ref("flow"))
		s.Properties["crashes"] = jsonschema.ListOf("hosts that fall silent in each trial", jsonschema.Object().Single(crashKeys...).Swept(crashKeys[0]))
		return s
	}
	collection := ofKind("protocols", collectionKeys).Single(limitKey)
	flows := ofKind("flows", flowExperimentKeys)
	// Editors offer the keys of both kinds until one of them decides.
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
	oneWay := func() *jsonschema.Schema {
		s := jsonschema.Object().Swept(wireKeys...)
		s.Properties[changesKey] = jsonschema.Ref(changesKey)
		return s
	}
	wired := func() *jsonschema.Schema {
		s := oneWay()
		s.Properties["back"] = oneWay()
		s.Properties["back"].Description = "what differs in the other direction"
		return s
	}
	s := withSections(jsonschema.Object(), networkSections)
	s.Description = "the network that the lab and the simulator build"
	s.Properties["links"] = jsonschema.ListOf("links between routers", wired().Single(linkFromKey, linkToKey))
	s.Properties["hosts"] = jsonschema.ListOf("hosts, each with its link to a router", wired().Swept(hostNameKey).Single(hostAtKey))
	s.Properties["generate"] = generateSchema()

	generated := jsonschema.Object()
	generated.Properties["generate"] = &jsonschema.Schema{}
	s.If = jsonschema.Has("generate")
	s.Then = generated
	s.Else = jsonschema.Has("hosts")
	return s
}

func generateSchema() *jsonschema.Schema {
	kindKey := generatorKindKey()
	s := jsonschema.Object().Single(kindKey)
	s.Description = "a generator, in place of links and hosts"
	s.AdditionalProperties = nil
	for _, generator := range network.Generators() {
		keys := jsonschema.Object().Single(kindKey, redrawKey).Swept(generatorKeys(generator)...)
		keys.Properties[changesKey] = jsonschema.Ref(changesKey)
		s.AllOf = append(s.AllOf, &jsonschema.Schema{If: whereGiven(kindKey.Name, jsonschema.Words(generator.Name)), Then: keys})
	}
	return s
}

func whereGiven(key string, value *jsonschema.Schema) *jsonschema.Schema {
	s := jsonschema.Where(key, value)
	s.Required = []string{key}
	return s
}

func programsSchema() *jsonschema.Schema {
	program := withSections(jsonschema.Object(), programSections).Single(programKeys()...).Swept(filesKey)
	program.Properties["params"] = &jsonschema.Schema{Description: "the program's own keys, with their defaults", Type: jsonschema.Types{"object"}}
	program.Properties["metrics"] = mapOf("figures to read from the commands' output", jsonschema.Object().Single(metricKeys...))
	program.Properties["error"] = jsonschema.Object().Single(errorKeys...)
	return mapOf("external programs, each of which is a protocol of its name", program)
}

func mapOf(description string, value *jsonschema.Schema) *jsonschema.Schema {
	return &jsonschema.Schema{Description: description, Type: jsonschema.Types{"object"}, PatternProperties: map[string]*jsonschema.Schema{"": value}}
}

func sortedNames[V any](byName map[string]V) []string { return slices.Sorted(maps.Keys(byName)) }
