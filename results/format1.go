package results

import (
	_ "embed" // format1.json
	"encoding/json"
	"slices"
	"sync"
)

// The first release stored no schemas. This file holds what its folders imply,
// and never changes: a new protocol or setting describes itself in the manifest.
//
//go:embed format1.json
var format1JSON []byte

type format1Defaults struct {
	Schema
	// CollectionKey is in the params of every collection trial, failed ones included.
	CollectionKey string `json:"collection_key"`
	// WorkloadKeys serve lines that other programs wrote, which name no workload.
	WorkloadKeys []string `json:"workload_keys"`
	// FlowKeys say when each flow was measured.
	FlowKeys struct{ Duration, Warmup, Protocol, Start, Stop, Count string } `json:"flow_keys"`
	// Redrawn is in a manifest's Varied if each repeat has its own topology.
	Redrawn string `json:"redrawn"`
}

var format1 = sync.OnceValue(func() (defaults format1Defaults) {
	if err := json.Unmarshal(format1JSON, &defaults); err != nil {
		panic(err) // the file is embedded
	}
	return defaults
})

// impliedSchema returns the schema of an experiment whose manifest has none.
func impliedSchema(manifest *Manifest, trials []*Trial) Schema {
	schema := format1().Schema
	schema.Kind = FlowExperiment
	schema.Paired = slices.Contains(manifest.Varied, format1().Redrawn)
	if manifest.Testbed == "ssh" {
		schema.Collector = manifest.Collector
	}
	for _, t := range trials {
		if _, hasKey := t.Params[format1().CollectionKey]; hasKey || t.Collection != nil {
			schema.Kind = CollectionExperiment
			schema.UsesCoordinates = true
			break
		}
	}
	return schema
}
