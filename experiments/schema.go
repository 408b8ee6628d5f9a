package experiments

import (
	"maps"
	"slices"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

// describeExperiments returns what a report must know about each experiment, by its name.
func (p *Plan) describeExperiments() map[string]results.Schema {
	schemas := map[string]results.Schema{}
	surveyed := p.cells[0].network // the folder keeps only its coordinates
	for _, c := range p.cells {
		e := c.experiment
		schema, known := schemas[e.name]
		if !known {
			schema = e.schema()
			schema.UsesCoordinates = p.usesCoordinates[e]
			schema.Collector = c.collector
			schema.Paired = p.redraws(c.network)
		}
		if c.network != surveyed || schema.Paired {
			schema.Collector = ""
		}
		schemas[e.name] = schema
	}
	return schemas
}

func (e *experiment) schema() results.Schema {
	schema := results.Schema{RankBy: e.rankBy.Name, Metrics: e.metrics, Protocols: map[string]results.ProtocolSchema{}}
	for _, choices := range e.flows {
		for _, choice := range choices {
			describeProtocol(&schema, choice.protocol.Name, choice.protocol.Display, choice.protocol.Settings)
		}
	}
	e.kind.describe(&schema) // last, since cross traffic may share a collection protocol's name
	maps.Copy(schema.Settings, displays(flowKeys))
	return schema
}

func describeProtocol(schema *results.Schema, name string, display protocols.Display, settings []setting.Setting) {
	schema.Protocols[name] = results.ProtocolSchema{
		Label: display.Label, Baseline: display.Baseline, Order: display.Order, Settings: displays(settings),
	}
}

func displays(settings []setting.Setting) map[string]setting.Display {
	byName := map[string]setting.Display{}
	for _, key := range settings {
		if key.Display != (setting.Display{}) {
			byName[key.Name] = key.Display
		}
	}
	return byName
}

func (e *experiment) metric(name string) (metric.Metric, bool) {
	i := slices.IndexFunc(e.metrics, func(m metric.Metric) bool { return m.Name == name })
	if i < 0 {
		return metric.Metric{}, false
	}
	return e.metrics[i], true
}
