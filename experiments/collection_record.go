package experiments

import (
	"fmt"
	"time"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

func (k *collectionExperiment) measure(t *trial, outcome testbed.Outcome, record *results.Trial) error {
	end, err := t.recordSessions(record, outcome.Reports)
	if err != nil {
		return err
	}
	record.Revision = t.job.cell.choice.protocol.Revision
	t.markUncountedRequests(record)
	t.recordSourceTimes(record, outcome.Reports)
	if len(record.Missing) > 0 {
		record.Status = results.Partial
		if end >= t.job.cell.timing().limit {
			record.Warnings = append(record.Warnings, fmt.Sprintf("the session was cut off by its limit of %v: raise limit to let it finish", k.limit))
		}
	}
	if virtual, all := record.VirtualSources, len(t.sample.sources); virtual > 0 {
		record.Warnings = append(record.Warnings, fmt.Sprintf("virtual sources: %d sources ran on %d hosts", all, all-virtual))
	}
	if len(record.LostHosts) > 0 {
		record.Warnings = append(record.Warnings, "hosts down: "+hostrange.Brief(record.LostHosts))
	}
	record.Warnings = append(record.Warnings, t.postponementWarnings(outcome.Reports)...)
	span := t.sessionsSpan(outcome.Reports)
	t.warnIfEndedBeforeChanges(record, span.to)
	_, err = t.recordFlows(record, outcome, span)
	return err
}

// recordSessions returns when the last session would have ended, had none been postponed.
func (t *trial) recordSessions(record *results.Trial, reports []protocols.Report) (end time.Duration, err error) {
	c := t.job.cell
	sessions := make([]results.Collection, len(t.sessions))
	var total results.Collection
	var allLoads []network.Load
	for i, s := range t.sessions {
		result := reports[s.collectorRole].Collection
		if result == nil {
			return 0, fmt.Errorf("the collector %s returned no result for the session", c.collector)
		}
		// The count of packets and the list of missing sources must agree before a duration is believed.
		if want := int64(len(t.sample.sources)) * int64(s.data.Packets); len(result.Missing) == 0 && result.Packets != want {
			return 0, fmt.Errorf("the collector lists no source as missing, but received %d of %d packets", result.Packets, want)
		}
		loads := t.loads(s, result)
		allLoads = append(allLoads, loads...)
		sessions[i] = t.sessionFigures(i, result, reports)
		sessions[i].BoundS = t.bound(loads)
		end = max(end, c.sessionStart(i)+result.Duration)
		total.Requests += sessions[i].Requests
		total.Packets += sessions[i].Packets
		total.DataBytes += sessions[i].DataBytes
		total.Missing = distinct(append(total.Missing, sessions[i].Missing...))
	}
	record.Collection = &sessions[0]
	if len(sessions) > 1 {
		total.DurationS = seconds(end - c.sessionStart(0))
		total.BoundS = t.bound(allLoads)
		total.VirtualSources = sessions[0].VirtualSources
		total.Proxies = sessions[0].Proxies
		record.Collection = &total
		record.Sessions = sessions
	}
	return end, nil
}

func (t *trial) sessionFigures(number int, result *protocols.Collection, reports []protocols.Report) results.Collection {
	s := t.sessions[number]
	figures := results.Collection{
		DurationS: seconds(result.Duration), Packets: result.Packets,
		DataBytes: result.Packets * int64(s.data.PacketSize),
	}
	for _, report := range reports {
		if report.Session == number {
			figures.Requests += report.Requests
		}
	}
	missing := missingMembers(result)
	for i, source := range t.sample.sources {
		if missing[s.members[i]] {
			figures.Missing = append(figures.Missing, sourceName(source))
		}
		if source.Index > 0 {
			figures.VirtualSources++
		}
	}
	for _, source := range t.sample.skipped {
		figures.Missing = append(figures.Missing, sourceName(source))
	}
	for _, member := range result.Proxies {
		if role := t.plan.RoleOf(member); role >= 0 {
			figures.Proxies = append(figures.Proxies, t.plan.Roles[role].Host)
		}
	}
	return figures
}

func missingMembers(result *protocols.Collection) map[protocols.Member]bool {
	missing := make(map[protocols.Member]bool, len(result.Missing))
	for _, member := range result.Missing {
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
func (t *trial) loads(s session, result *protocols.Collection) []network.Load {
	missing := missingMembers(result)
	// A protocol can do with one request for each source, as TCP does.
	requestSize := int64(t.job.cell.workload[requestSizeKey.Name].Int())
	var loads []network.Load
	for i, source := range t.sample.sources {
		if missing[s.members[i]] {
			continue
		}
		if len(loads) == 0 || loads[len(loads)-1].Host != source.Host {
			loads = append(loads, network.Load{Host: source.Host})
		}
		loads[len(loads)-1].Sends += s.data.Size()
		loads[len(loads)-1].Receives += requestSize
	}
	return loads
}

// bound returns bound_s, or 0 on real hosts.
func (t *trial) bound(loads []network.Load) float64 {
	if t.topology == nil {
		return 0
	}
	return seconds(t.topology.Bound(t.job.cell.collector, loads))
}
