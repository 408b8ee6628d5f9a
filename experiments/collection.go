package experiments

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

const (
	proxiesKey = "proxies"
	sourcesKey = "sources"
)

// collectionExperiment times protocols that collect data from many sources.
type collectionExperiment struct {
	choices []protocolChoice
	// limit is the time after which a session is cut off.
	limit time.Duration
}

// protocolChoice is a collection protocol with one value for each of its keys.
type protocolChoice struct {
	protocol protocols.CollectionProtocol
	family   *protocols.Family
	params   setting.Params
	section  *suitefile.Section
}

func (k *collectionExperiment) cellsPerWorkload() int {
	cells := 0
	for _, c := range k.choices {
		if searched(c.params) {
			cells += maxSearchSteps
		} else {
			cells++
		}
	}
	return cells
}

func (*collectionExperiment) implicitHosts(e *experiment) []string {
	if len(e.options.networks) == 0 {
		return nil
	}
	return []string{e.options.networks[0].firstHost()} // the default collector
}

func (k *collectionExperiment) expand(template cell, hosts *hostMap, warn func(string)) ([][]cell, error) {
	template.sourceHosts = hosts.sources(template.collector, template.network)
	workloads, err := countSources(&template, len(hosts.absent) > 0, warn)
	if err != nil {
		return nil, err
	}
	fewerHosts := len(hosts.absent) > 0 || template.smallerThanModel()
	byWorkload := make([][]cell, len(workloads))
	for i, workload := range workloads {
		template.workload = workload
		// The dry run would find this too, but only after it has planned millions of roles.
		if (template.sources()+1)*template.sessions() > protocols.MaxMembers {
			return nil, template.experiment.tooManyMembers()
		}
		choices := k.choices
		if fewerHosts {
			choices = capProxies(&template, choices, warn)
		}
		for _, c := range distinctBy(choices, protocolChoice.key) {
			template.choice = c
			byWorkload[i] = append(byWorkload[i], template)
		}
	}
	return byWorkload, nil
}

func (c protocolChoice) key() string { return c.protocol.Name + " " + c.params.String() }

// smallerThanModel reports whether there are fewer real hosts than the suite's network has.
func (c *cell) smallerThanModel() bool {
	networks := c.experiment.options.networks
	return c.network == nil && len(networks) > 0 && len(c.sourceHosts)+1 < len(networks[0].topology.Hosts())
}

// capProxies lowers each number of proxies that exceeds c's source hosts.
func capProxies(c *cell, choices []protocolChoice, warn func(string)) []protocolChoice {
	hosts := len(c.sourceHosts)
	choices = slices.Clone(choices)
	for i, candidate := range choices {
		if proxies := candidate.params[proxiesKey].Int(); proxies > hosts && c.sources() >= hosts {
			warn(fmt.Sprintf("experiment %q has too few source hosts for %d proxies, and runs with %d", c.experiment.name, proxies, hosts))
			choices[i].params = maps.Clone(candidate.params)
			choices[i].params[proxiesKey] = setting.CountValue(hosts)
		}
	}
	return choices
}

// countSources returns the experiment's workloads, each with a number of sources.
// Where absent hosts leave too few, the number is lowered with a warning.
func countSources(c *cell, anyAbsent bool, warn func(string)) ([]setting.Params, error) {
	e, hosts := c.experiment, len(c.sourceHosts)
	if hosts == 0 {
		return nil, e.section.Problem("", fmt.Sprintf("experiment %q has no host for a source: its only host is the collector, %s", e.name, c.collector),
			"add a host that is up; if the inventory has a group named sources, the host must be in that group")
	}
	var workloads []setting.Params
	for _, workload := range e.workloads {
		sources := workload[sourcesKey].Int()
		switch {
		case sources == 0:
			sources = hosts
		case sources <= hosts || e.options.virtualSources:
		case anyAbsent:
			warn(fmt.Sprintf("experiment %q runs with %d sources in place of %d, since hosts are down", e.name, hosts, sources))
			sources = hosts
		default:
			return nil, e.section.Problem(sourcesKey, fmt.Sprintf("sources is %d, but only %d hosts can be sources", sources, hosts),
				"lower sources, or let sources share hosts with virtual_sources: true")
		}
		workload = maps.Clone(workload)
		workload[sourcesKey] = setting.CountValue(sources)
		workloads = append(workloads, workload)
	}
	return distinctBy(workloads, setting.Params.String), nil
}

func (*collectionExperiment) label(c *cell, record *results.Trial) {
	record.Protocol = c.choice.protocol.Name
	maps.Copy(record.Params, c.choice.params)
	c.labelFlows(record, func(*flowEntry, string) bool { return true }) // cross traffic is part of the workload
}

func (k *collectionExperiment) timing(c *cell) timing {
	// Cross traffic may be over before the first session starts, so activeAfter is 0.
	return timing{limit: c.sessionStart(c.sessions()-1) + k.limit, flowsEnd: protocols.Never, measureFrom: c.sessionStart(0)}
}

func (k *collectionExperiment) describe(schema *results.Schema) {
	schema.Kind = results.CollectionExperiment
	schema.Settings = displays(collectionKeys)
	for _, c := range k.choices {
		describeProtocol(schema, c.protocol.Name, c.protocol.Display, c.protocol.Settings)
	}
}

func (*collectionExperiment) defaultMetric() metric.Metric { return metric.Duration }

func (*collectionExperiment) standardMetrics() []metric.Metric {
	return metric.Standard(metric.OfCollections)
}

func (k *collectionExperiment) canRankBy(m metric.Metric) bool {
	undeclared := func(c protocolChoice) bool {
		return !slices.Contains(c.family.Metrics, m)
	}
	return slices.Contains(k.standardMetrics(), m) || !slices.ContainsFunc(k.choices, undeclared)
}

func (c *cell) sources() int { return c.workload[sourcesKey].Int() }

func (c *cell) sessions() int { return max(1, c.workload["sessions"].Int()) }

func (c *cell) sessionStart(session int) time.Duration {
	return c.workload["start"].Duration() + time.Duration(session)*c.workload["session_gap"].Duration()
}

func (c *cell) usesClusters() bool {
	return c.choice.params["order"].Text() == protocols.OrderClusters
}
