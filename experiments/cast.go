package experiments

import (
	"fmt"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/inventory"
)

// Inventory groups that give hosts a part.
const (
	collectorGroup = "collector"
	landmarksGroup = "landmarks"
	sourcesGroup   = "sources"
)

// cast says which hosts take part in a run, and in which of the suite's places.
type cast struct {
	// inventory holds the real hosts that are up; nil on a modelled testbed.
	inventory []inventory.Host
	// absent hosts were down when the run began, and stay out of it.
	absent map[string]bool
	// grouped has the inventory's groups, even those whose hosts are all absent.
	grouped map[string]bool
	// mapping has the places that a host of another name fills, in places' order.
	mapping map[string]string
	places  []string
}

// castModelled checks that each name is in the network of its experiment.
func castModelled(s *Suite, absent map[string]bool) (*cast, error) {
	for _, e := range s.experiments {
		if len(e.networks) == 0 {
			return nil, e.section.Problem("", fmt.Sprintf("experiment %q has no network to run on", e.name),
				"add a network to the suite, or give real hosts with -i")
		}
		for _, v := range e.networks {
			for _, host := range s.namedHosts(e) {
				if _, ok := v.topology.Index(host.name); !ok {
					return nil, host.section.Problem(host.key, fmt.Sprintf("the network has no host %q", host.name),
						suitefile.Suggest(host.name, v.topology.Hosts()))
				}
			}
		}
	}
	return &cast{absent: absent}, nil
}

// namedHosts returns each host that e needs by name, the collector first.
func (s *Suite) namedHosts(e *experiment) []hostName {
	var names []hostName
	if e.collector.name != "" {
		names = append(names, e.collector)
	}
	names = append(names, e.namedHosts()...)
	for _, name := range s.landmarks.names {
		names = append(names, hostName{name, s.root, landmarksKey.Name})
	}
	return names
}

// castReal fills the places that hosts lacks by name. It goes by the order of
// the suite's network where the hosts suffice for that, and otherwise fills
// only the places that the experiments name.
func castReal(s *Suite, hosts []inventory.Host, absent map[string]bool) (*cast, error) {
	c := &cast{absent: absent, grouped: map[string]bool{}}
	listed := map[string]bool{}
	for _, host := range hosts {
		listed[host.Name] = true
		if !absent[host.Name] {
			c.inventory = append(c.inventory, host)
		}
		for _, group := range host.Groups {
			c.grouped[group] = true
		}
	}
	var collectors, names []string
	var needed []hostName
	for _, e := range s.experiments {
		if len(e.networks) > 1 {
			return nil, e.networks[0].section.Problem("", "the suite sweeps its network, which real hosts cannot do",
				"give each link one value, or run it with --on lab or --on sim")
		}
		if e.collector.name != "" {
			collectors = append(collectors, e.collector.name)
		} else if e.collects() && len(e.networks) > 0 {
			collectors = append(collectors, e.networks[0].firstHost())
		}
		needed = append(needed, s.namedHosts(e)...)
	}
	for _, host := range needed {
		names = append(names, host.name)
	}
	unfilled := func(host hostName) bool { return !listed[host.name] && c.mapping[host.name] == "" }

	c.fill(distinct(slices.Concat(collectors, s.networkHosts(), names)), listed)
	if slices.ContainsFunc(needed, unfilled) {
		c.fill(distinct(slices.Concat(collectors, names)), listed)
	}
	if i := slices.IndexFunc(needed, unfilled); i >= 0 {
		return nil, needed[i].section.Problem(needed[i].key,
			fmt.Sprintf("no host is left to stand for %q: the suite names %d hosts, and there are %d", needed[i].name, len(distinct(names)), len(c.inventory)),
			"add hosts to the inventory, or name fewer in the suite")
	}
	return c, nil
}

func (c *cast) fill(places []string, listed map[string]bool) {
	taken := make(map[string]bool, len(places))
	for _, place := range places {
		taken[place] = true
	}
	free := distinct(slices.Concat(c.group(collectorGroup), c.group("")))
	free = slices.DeleteFunc(free, func(name string) bool { return taken[name] })
	c.mapping = map[string]string{}
	c.places = nil
	for _, place := range places {
		if !listed[place] && len(free) > 0 {
			c.mapping[place] = free[0]
			c.places = append(c.places, place)
			free = free[1:]
		}
	}
}

// group returns the real hosts of a group that are up, or for "" all of them.
func (c *cast) group(name string) []string {
	var names []string
	for _, host := range c.inventory {
		if name == "" || slices.Contains(host.Groups, name) {
			names = append(names, host.Name)
		}
	}
	return names
}

// host returns who fills a place.
func (c *cast) host(place string) string {
	if name, ok := c.mapping[place]; ok {
		return name
	}
	return place
}

func (c *cast) hostsAt(places []string) []string {
	names := make([]string, len(places))
	for i, place := range places {
		names[i] = c.host(place)
	}
	return names
}

// hosts returns all who take part on v, which is nil on real hosts.
func (c *cast) hosts(v *variant) []string {
	if v == nil {
		return c.group("")
	}
	if len(c.absent) == 0 {
		return v.topology.Hosts()
	}
	return slices.DeleteFunc(slices.Clone(v.topology.Hosts()), func(name string) bool { return c.absent[name] })
}

// collector returns who collects in e, which may be absent. On real hosts it is
// the one that fills the place where a model of the network has its collector.
func (c *cast) collector(e *experiment, v *variant) string {
	switch group := c.group(collectorGroup); {
	case e.collector.name != "":
		return c.host(e.collector.name)
	case v != nil:
		return v.firstHost()
	case len(group) > 0:
		return group[0]
	case len(e.networks) > 0 && slices.Contains(c.group(""), c.host(e.networks[0].firstHost())):
		return c.host(e.networks[0].firstHost())
	}
	return c.inventory[0].Name
}

func (v *variant) firstHost() string { return v.topology.Hosts()[0] }

// sources returns the hosts that may be sources of collector.
func (c *cast) sources(collector string, v *variant) []string {
	names := c.group(sourcesGroup)
	if !c.grouped[sourcesGroup] {
		names = slices.Clone(c.hosts(v))
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == collector })
}

// parts returns those groups of host that give it a part.
func parts(host inventory.Host) []string {
	return slices.DeleteFunc([]string{collectorGroup, landmarksGroup, sourcesGroup}, func(group string) bool {
		return !slices.Contains(host.Groups, group)
	})
}
