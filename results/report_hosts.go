package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/stats"
	"github.com/ticplab/ticplab/results/internal/page"
)

// describeHosts stands for the network on real hosts: their facts, and the round trips that they measured.
func (r *Run) describeHosts(section *page.Section) {
	hosts := r.Manifest.Hosts
	if len(hosts) == 0 {
		return
	}
	opening := counted(len(hosts), "real host") + "."
	if r.Manifest.Collector != "" {
		opening += " The collector is " + r.Manifest.Collector + "."
	}
	shared, differing := splitFacts(hosts)
	if len(shared) > 0 {
		opening += " All hosts that took part have " + strings.Join(shared, ", ") + "."
	}
	t := &page.Table{Caption: "Hosts, and their round-trip times (RTTs) to the landmarks", Columns: []page.Column{
		{Name: "host", Role: page.Text}, {Role: page.Marks},
		{Name: "nearest", Unit: "ms"}, {Name: "median", Unit: "ms"}, {Name: "farthest", Unit: "ms"},
	}}
	for _, name := range differing {
		t.Columns = append(t.Columns, page.Column{Name: factLabel(name), Role: page.Text, Secondary: true})
	}
	var all []float64
	for _, host := range hosts {
		row := page.Row{Cells: []string{host.Name, "", "", ""}}
		if rtts := r.roundTrips(host.Name); len(rtts) > 0 {
			row.Cells = []string{host.Name, number(slices.Min(rtts)), number(stats.Median(rtts)), number(slices.Max(rtts))}
			all = append(all, rtts...)
		}
		for _, name := range differing {
			row.Cells = append(row.Cells, host.Facts[name])
		}
		if cause, _, _ := strings.Cut(host.Error, "\n"); host.Error != "" {
			row.Notes = []string{"Absent: " + cause}
		}
		t.Add("", row)
	}
	measured := "No round-trip times were measured."
	if len(all) > 0 {
		measured = fmt.Sprintf("The measured round-trip times to %s are %s to %s ms, with a median of %s ms.",
			counted(len(r.Coordinates.Landmarks), "landmark"), number(slices.Min(all)), number(slices.Max(all)), number(stats.Median(all)))
	} else {
		t.Caption = "Hosts"
	}
	section.Text = append(section.Text, opening, measured)
	section.Tables = append(section.Tables, t)
}

func factLabel(name string) string { return strings.ReplaceAll(name, "_", " ") }

// splitFacts words the facts that all present hosts share, and names the others.
func splitFacts(hosts []Host) (shared, differing []string) {
	present := slices.DeleteFunc(slices.Clone(hosts), func(h Host) bool { return h.Error != "" })
	facts := map[string]string{}
	for _, host := range present {
		maps.Copy(facts, host.Facts)
	}
	for _, name := range sortedKeys(facts) {
		if slices.ContainsFunc(present, func(h Host) bool { return h.Facts[name] != facts[name] }) {
			differing = append(differing, name)
		} else {
			shared = append(shared, factLabel(name)+" "+cmp.Or(facts[name], "unknown"))
		}
	}
	return shared, differing
}

// roundTrips returns what a host measured to the landmarks other than itself, in ms.
func (r *Run) roundTrips(host string) []float64 {
	m := r.Coordinates
	if m == nil {
		return nil
	}
	i, known := m.Index(host)
	if !known {
		return nil
	}
	var rtts []float64
	for k, rtt := range m.Hosts[i].RTTs {
		if rtt >= 0 && k < len(m.Landmarks) && m.Landmarks[k] != host {
			rtts = append(rtts, rtt)
		}
	}
	return rtts
}
