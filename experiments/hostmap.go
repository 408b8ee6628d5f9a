package experiments

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/inventory"
)

// Inventory groups that give hosts a role.
const (
	collectorGroup = "collector"
	landmarksGroup = "landmarks"
	sourcesGroup   = "sources"
)

// hostMap says which hosts take part in a run, and for which of the suite's host names.
type hostMap struct {
	// inventory holds the real hosts that are up; nil on a modelled testbed.
	inventory []inventory.Host
	// absent hosts were down when the run began, and stay out of it.
	absent map[string]bool
	// grouped has the inventory's groups, even those whose hosts are all absent.
	grouped map[string]bool
	// mapping gives the real host for each of suiteNames, which the inventory lacks.
	mapping    map[string]string
	suiteNames []string
}

// checkModelledHosts reports whether each name that e needs is in its network.
func (s *Suite) checkModelledHosts(e *experiment, errs *suitefile.Errors) bool {
	if len(e.options.networks) == 0 {
		errs.Add(e.section.Problem("", fmt.Sprintf("experiment %q has no network to run on", e.name),
			"add a network to the suite, or give real hosts with -i"))
		return false
	}
	// A range that overshoots is one mistake, so each key reports one name.
	reported := map[hostName]bool{}
	for _, v := range e.options.networks {
		for _, host := range s.namedHosts(e) {
			key := hostName{section: host.section, key: host.key}
			if _, ok := v.topology.Index(host.name); !ok && !reported[key] && !errs.Full() {
				reported[key] = true
				errs.Add(host.section.Problem(host.key, fmt.Sprintf("the network has no host %q", host.name),
					suitefile.Suggest(host.name, v.topology.Hosts())))
			}
		}
	}
	return len(reported) == 0 && !errs.Full()
}

// namedHosts returns each host that e needs by name, the collector first.
func (s *Suite) namedHosts(e *experiment) []hostName {
	var names []hostName
	if e.options.collector.name != "" {
		names = append(names, e.options.collector)
	}
	names = append(names, e.namedHosts()...)
	for _, name := range s.landmarks.names {
		names = append(names, hostName{name, s.root, landmarksKey.Name})
	}
	return names
}

// mapRealHosts assigns a real host to each suite name that hosts lacks. It follows
// the order of the suite's network where the hosts suffice for that, and otherwise
// assigns only the names that the experiments use.
func mapRealHosts(s *Suite, hosts []inventory.Host, absent map[string]bool) (*hostMap, error) {
	m := &hostMap{absent: absent, grouped: map[string]bool{}}
	listed := map[string]bool{}
	for _, host := range hosts {
		listed[host.Name] = true
		if !absent[host.Name] {
			m.inventory = append(m.inventory, host)
		}
		for _, group := range host.Groups {
			m.grouped[group] = true
		}
	}
	var collectors, names []string
	var needed []hostName
	for _, e := range s.experiments {
		if len(e.options.networks) > 1 {
			return nil, e.options.networks[0].section.Problem("", "the suite sweeps its network, which real hosts cannot do",
				"give each link one value, or run it with --on lab or --on sim")
		}
		if e.options.collector.name != "" {
			collectors = append(collectors, e.options.collector.name)
		} else {
			collectors = append(collectors, e.kind.implicitHosts(e)...)
		}
		needed = append(needed, s.namedHosts(e)...)
	}
	for _, host := range needed {
		names = append(names, host.name)
	}
	unassigned := func(host hostName) bool { return !listed[host.name] && m.mapping[host.name] == "" }

	m.assign(distinct(slices.Concat(collectors, s.networkHosts(), names)), listed)
	if slices.ContainsFunc(needed, unassigned) {
		m.assign(distinct(slices.Concat(collectors, names)), listed)
	}
	if i := slices.IndexFunc(needed, unassigned); i >= 0 {
		return nil, needed[i].section.Problem(needed[i].key,
			fmt.Sprintf("no real host is left for %q: the suite names %d hosts, but only %d are available", needed[i].name, len(distinct(names)), len(m.inventory)),
			"add hosts to the inventory, or name fewer hosts in the suite")
	}
	return m, nil
}

func (m *hostMap) assign(suiteNames []string, listed map[string]bool) {
	taken := make(map[string]bool, len(suiteNames))
	for _, suiteName := range suiteNames {
		taken[suiteName] = true
	}
	free := distinct(slices.Concat(m.group(collectorGroup), m.group("")))
	free = slices.DeleteFunc(free, func(name string) bool { return taken[name] })
	m.mapping = map[string]string{}
	m.suiteNames = nil
	for _, suiteName := range suiteNames {
		if !listed[suiteName] && len(free) > 0 {
			m.mapping[suiteName] = free[0]
			m.suiteNames = append(m.suiteNames, suiteName)
			free = free[1:]
		}
	}
}

// group returns the real hosts of a group that are up, or for "" all of them.
func (m *hostMap) group(name string) []string {
	var names []string
	for _, host := range m.inventory {
		if name == "" || slices.Contains(host.Groups, name) {
			names = append(names, host.Name)
		}
	}
	return names
}

// resolve returns the host that stands for a name of the suite.
func (m *hostMap) resolve(suiteName string) string {
	if name, ok := m.mapping[suiteName]; ok {
		return name
	}
	return suiteName
}

func (m *hostMap) resolveAll(suiteNames []string) []string {
	names := make([]string, len(suiteNames))
	for i, suiteName := range suiteNames {
		names[i] = m.resolve(suiteName)
	}
	return names
}

// hosts returns all hosts of the network v, which is nil on real hosts.
func (m *hostMap) hosts(v *networkVariant) []string {
	if v == nil {
		return m.group("")
	}
	if len(m.absent) == 0 {
		return v.topology.Hosts()
	}
	return slices.DeleteFunc(slices.Clone(v.topology.Hosts()), func(name string) bool { return m.absent[name] })
}

// collector returns who collects in e, which may be absent. On real hosts it is
// the host that stands for the collector of the suite's network.
func (m *hostMap) collector(e *experiment, v *networkVariant) string {
	switch group := m.group(collectorGroup); {
	case e.options.collector.name != "":
		return m.resolve(e.options.collector.name)
	case v != nil:
		return v.firstHost()
	case len(group) > 0:
		return group[0]
	case len(e.options.networks) > 0 && slices.Contains(m.group(""), m.resolve(e.options.networks[0].firstHost())):
		return m.resolve(e.options.networks[0].firstHost())
	}
	return m.inventory[0].Name
}

func (v *networkVariant) firstHost() string { return v.topology.Hosts()[0] }

// sources returns the hosts that may be sources of collector.
func (m *hostMap) sources(collector string, v *networkVariant) []string {
	names := m.group(sourcesGroup)
	if !m.grouped[sourcesGroup] {
		names = slices.Clone(m.hosts(v))
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == collector })
}

// roleGroups returns those groups of host that give it a role.
func roleGroups(host inventory.Host) []string {
	return slices.DeleteFunc([]string{collectorGroup, landmarksGroup, sourcesGroup}, func(group string) bool {
		return !slices.Contains(host.Groups, group)
	})
}
