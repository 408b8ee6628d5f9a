package experiments

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/setting"
)

// networkVariant is one network. A network section with lists in it stands for several.
type networkVariant struct {
	// swept holds the values that tell it from the section's other variants.
	swept    setting.Params
	topology *network.Topology
	// redraw, when set, draws the network afresh for a repeat.
	redraw  func(seed uint64) (*network.Topology, error)
	section *suitefile.Section
}

const maxVariants = 10_000

var (
	linkFromKey = setting.Setting{Name: "from", Help: "the router at which the link's forward direction starts. Naming a router creates it", Required: true}
	linkToKey   = setting.Setting{Name: "to", Help: "the router at which the link's forward direction ends", Required: true}
	hostNameKey = setting.Setting{Name: "name", Help: "the name of the host, or a range or list of names", Required: true}
	hostAtKey   = setting.Setting{Name: "at", Help: "the router to which the host is attached. Without this key, the host is attached to the router that has the host's name"}
	redrawKey   = setting.Setting{Name: "redraw", Help: "whether each repeat draws a new topology. Only the simulator can redraw a network", Kind: setting.Switch, Default: "false"}
)

var networkSections = []string{"links", "hosts", "generate"}

func (r *reader) readNetwork(section *suitefile.Section) []*networkVariant {
	section.Allow("network", nil, networkSections...)
	switch {
	case section.Has("generate") && (section.Has("links") || section.Has("hosts")):
		section.Fail("generate", "a network is either generated, or made of links and hosts", "remove one of the two")
	case section.Has("generate"):
		if generate := section.Section("generate"); generate != nil {
			return r.readGenerated(generate)
		}
	default:
		if section.Has("links") || !section.Failed() { // or else an unknown key may stand for generate
			section.Require("hosts", "the network has no hosts", "add hosts, or generate")
		}
		return r.readListed(section)
	}
	return nil
}

// element is a link, or a range of hosts, with the choices for its wires.
type element struct {
	choices []duplex
	add     func(*network.Layout, duplex)
}

func (r *reader) readListed(section *suitefile.Section) []*networkVariant {
	var elements []element
	links := section.Sections("links", "{from: a, to: b, rate: 10Mbps, delay: 20ms}")
	for _, link := range links {
		link.Allow("a link", append([]setting.Setting{linkFromKey, linkToKey}, wireKeys...), wireSections...)
		from, to := link.Value(linkFromKey).Text(), link.Value(linkToKey).Text()
		elements = append(elements, element{r.readDuplexes(link, "links."+from+"-"+to+"."), func(l *network.Layout, d duplex) {
			l.Links = append(l.Links, network.Link{From: from, To: to, Forward: d.forward, Back: d.back})
		}})
	}
	var hosts []*suitefile.Section // one for each host of the layout
	for _, host := range section.Sections("hosts", "{name: h1, at: a}") {
		host.Allow("a host", append([]setting.Setting{hostNameKey, hostAtKey}, wireKeys...), wireSections...)
		names, at := readHosts(host, hostNameKey, maxHosts-len(hosts)), host.Value(hostAtKey).Text()
		hosts = append(hosts, slices.Repeat([]*suitefile.Section{host}, len(names))...)
		elements = append(elements, element{r.readDuplexes(host, "hosts."+hostrange.Fold(names)+"."), func(l *network.Layout, d duplex) {
			for _, name := range names {
				l.Hosts = append(l.Hosts, network.Host{Name: name, At: at, Up: d.forward, Down: d.back})
			}
		}})
	}

	if section.Failed() {
		return nil
	}
	count := 1
	for _, p := range elements {
		count *= len(p.choices)
		if count > maxVariants {
			section.Fail("", fmt.Sprintf("the lists here make more than %d networks", maxVariants), "sweep fewer values")
			return nil
		}
	}
	var variants []*networkVariant
	for n := 0; n < count && !section.Failed(); n++ {
		var layout network.Layout
		swept := setting.Params{}
		stride := count
		for _, p := range elements {
			stride /= len(p.choices)
			choice := p.choices[n/stride%len(p.choices)]
			p.add(&layout, choice)
			maps.Copy(swept, choice.swept)
		}
		topology, err := network.New(layout)
		if problem, ok := errors.AsType[*network.LayoutError](err); ok && problem.Link >= 0 {
			links[problem.Link].FailWith("", err)
		} else if ok && problem.Host >= 0 {
			hosts[problem.Host].FailWith("", err)
		}
		variants = append(variants, r.newVariant(section, swept, topology, err))
	}
	return variants
}

func (r *reader) newVariant(section *suitefile.Section, swept setting.Params, topology *network.Topology, err error) *networkVariant {
	v := &networkVariant{swept: swept, topology: topology, section: section}
	if err != nil {
		if !section.Failed() { // or else a link or host has the error
			section.FailWith("", err)
		}
		return v
	}
	layout := topology.Layout()
	r.hosts += max(len(layout.Hosts), len(layout.Links))
	if r.hosts > maxHosts {
		section.Abort("", fmt.Sprintf("the suite's networks have more than %d hosts or links together", maxHosts),
			"use fewer hosts with virtual_sources: true, or split the suite")
	}
	return v
}
