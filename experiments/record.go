package experiments

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// failed returns the record of a trial that gave no figures.
func (t *trial) failed(why string) results.Trial {
	record := t.label(t.repeat, t.phase)
	record.Status = results.Failed
	record.Error = why
	record.Warnings = t.warnings
	return record
}

// record turns what the testbed saw into a line of trials.jsonl.
func (t *trial) record(outcome testbed.Outcome, topology *network.Topology) results.Trial {
	record := t.label(t.repeat, t.phase)
	record.Status, record.WireBytes = results.OK, outcome.WireBytes
	record.Warnings = slices.Concat(t.warnings, outcome.Warnings)
	record.Counters = maps.Clone(outcome.Counters)
	record.LostHosts = slices.Collect(maps.Keys(outcome.Lost))
	for _, source := range t.skipped {
		record.LostHosts = append(record.LostHosts, source.Host)
	}
	record.LostHosts = slices.Compact(slices.Sorted(slices.Values(record.LostHosts)))

	failure := outcome.Failure
	for _, report := range outcome.Reports {
		failure = cmp.Or(failure, report.Failure)
		addReport(&record, report)
	}
	record.Warnings = distinct(record.Warnings)
	end, _ := t.flowSpan()
	if failure == "" && t.collects() {
		end, failure = t.addSessions(&record, outcome.Reports, topology)
	}
	if failure == "" {
		failure = t.addFlows(&record, outcome, topology, end)
	}
	if failure != "" {
		record.Status, record.Error = results.Failed, failure
		record.Collection = nil
		record.Sessions = nil
		record.Flows = nil
		record.Criteria = nil
	}
	return record
}

func addReport(record *results.Trial, report protocols.Report) {
	record.Warnings = append(record.Warnings, report.Warnings...)
	for name, count := range report.Counters {
		if record.Counters == nil {
			record.Counters = map[string]int64{}
		}
		record.Counters[name] += count
	}
	for name, fact := range report.Facts {
		if record.Facts == nil {
			record.Facts = map[string]string{}
		}
		// Hosts may differ, say in their congestion control: keep every answer.
		if known := record.Facts[name]; known == "" {
			record.Facts[name] = fact
		} else if !slices.Contains(strings.Split(known, ", "), fact) {
			record.Facts[name] = known + ", " + fact
		}
	}
	for _, trace := range report.Traces {
		times := make([]float64, len(trace.Times))
		for i, at := range trace.Times {
			times[i] = seconds(at)
		}
		record.Traces = append(record.Traces, results.Trace{Name: trace.Name, Unit: trace.Unit, Of: trace.Of, TimesS: times, Values: trace.Values})
	}
}

// seconds divides once, so that a time prints with no more digits than it has.
func seconds(d time.Duration) float64 { return float64(d) / float64(time.Second) }

// addSessions returns when the last session ended, or why the trial failed.
func (t *trial) addSessions(record *results.Trial, reports []protocols.Report, topology *network.Topology) (end time.Duration, failure string) {
	sessions := make([]results.Collection, t.sessions())
	total := results.Collection{}
	var allLoads []network.Load
	for i := range sessions {
		account := reports[t.collectors[i]].Collection
		if account == nil {
			return 0, "the collector " + t.collector + " gave no account of the session"
		}
		s := t.session(i, account, reports)
		// Two accounts of the same thing must agree before a duration is believed.
		if want := int64(len(t.sources)) * int64(t.data(i).Packets); len(account.Missing) == 0 && s.Packets != want {
			return 0, fmt.Sprintf("the collector names no source missing, but holds %d packets of %d", s.Packets, want)
		}
		loads := t.loads(i, account)
		s.BoundS = t.bound(topology, loads)
		allLoads = append(allLoads, loads...)
		sessions[i] = s
		end = max(end, t.sessionStart(i)+account.Duration)
		total.Requests += s.Requests
		total.Packets += s.Packets
		total.DataBytes += s.DataBytes
		total.Missing = distinct(append(total.Missing, s.Missing...))
	}
	record.Collection = &sessions[0]
	if len(sessions) > 1 {
		total.DurationS = seconds(end - t.sessionStart(0))
		total.BoundS = t.bound(topology, allLoads)
		total.VirtualSources, total.Proxies = sessions[0].VirtualSources, sessions[0].Proxies
		record.Collection, record.Sessions = &total, sessions
	}
	if len(record.Missing) > 0 {
		record.Status = results.Partial
	}
	if n := record.VirtualSources; n > 0 {
		record.Warnings = append(record.Warnings, fmt.Sprintf("virtual sources: %d sources ran on %d hosts", len(t.sources), len(t.sources)-n))
	}
	if len(record.LostHosts) > 0 {
		record.Warnings = append(record.Warnings, "hosts down: "+hostrange.Brief(record.LostHosts))
	}
	return end, ""
}

func (t *trial) session(index int, account *protocols.Collection, reports []protocols.Report) results.Collection {
	s := results.Collection{
		DurationS: seconds(account.Duration), Packets: account.Packets,
		DataBytes: account.Packets * int64(t.data(index).PacketSize),
	}
	for _, report := range reports {
		if report.Session == index {
			s.Requests += report.Requests
		}
	}
	missing := missingMembers(account)
	for i, source := range t.sources {
		if missing[t.members[index][i]] {
			s.Missing = append(s.Missing, sourceName(source))
		}
		if source.Index > 0 {
			s.VirtualSources++
		}
	}
	for _, source := range t.skipped {
		s.Missing = append(s.Missing, sourceName(source))
	}
	for _, member := range account.Proxies {
		if role := t.plan.RoleOf(member); role >= 0 {
			s.Proxies = append(s.Proxies, t.plan.Roles[role].Host)
		}
	}
	return s
}

func missingMembers(account *protocols.Collection) map[protocols.Member]bool {
	missing := make(map[protocols.Member]bool, len(account.Missing))
	for _, member := range account.Missing {
		missing[member] = true
	}
	return missing
}

// sourceName is the host's name, and for its further sources "host#2" and so on.
func sourceName(source protocols.Source) string {
	if source.Index == 0 {
		return source.Host
	}
	return fmt.Sprintf("%s#%d", source.Host, source.Index+1)
}

// loads returns the data of the sources that a session has collected whole. With
// the missing ones, a partial session would seem to beat its bound.
func (t *trial) loads(session int, account *protocols.Collection) []network.Load {
	missing := missingMembers(account)
	// A protocol can do with one request for each source, as TCP does.
	sends, receives := t.data(session).Size(), int64(t.workload["request_size"].Int())
	var loads []network.Load
	for i, source := range t.sources {
		if missing[t.members[session][i]] {
			continue
		}
		if len(loads) == 0 || loads[len(loads)-1].Host != source.Host {
			loads = append(loads, network.Load{Host: source.Host})
		}
		loads[len(loads)-1].Sends += sends
		loads[len(loads)-1].Receives += receives
	}
	return loads
}

// bound returns bound_s, or 0 on real hosts.
func (t *trial) bound(topology *network.Topology, loads []network.Load) float64 {
	if topology == nil {
		return 0
	}
	return seconds(topology.Bound(t.collector, loads))
}
