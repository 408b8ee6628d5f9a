// Package results keeps the run folder, and turns it into statistics, tables
// and plots. A report is a pure function of the folder.
//
// This package is meant for use by other modules. [Open] reads a run folder, and
// [NewReport] reports on the run.
package results

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/setting"
)

// folderFormat is the version of the run folder that this release writes.
const folderFormat = 1

// Manifest is manifest.json: what a run was, and what it takes to repeat it.
type Manifest struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	// Suite is the resolved suite as YAML: every default is written out.
	Suite     string `json:"suite"`
	SuiteHash string `json:"suite_hash"`
	Seed      uint64 `json:"seed"`
	Version   string `json:"version"`
	Commit    string `json:"commit"`
	Testbed   string `json:"testbed"` // ssh, lab or sim
	// Command is the command line that began the run, one word an entry.
	Command []string `json:"command"`
	Started string   `json:"started"` // RFC 3339
	// Shard is "K/N" where the folder holds a part of the trials.
	Shard string `json:"shard,omitempty"`
	// Repeats is set where --repeats has replaced the suite's own. Suite has it too.
	Repeats int `json:"repeats,omitempty"`
	// ShardRepeats is set in a shard whose repeats have changed. It holds those that
	// each experiment began with, or 0 for adaptive ones: they decide the split.
	ShardRepeats []int `json:"shard_repeats,omitempty"`
	// GivenCoordinates says that the coordinates came from --coords.
	GivenCoordinates bool `json:"given_coordinates,omitempty"`
	// PlannedTrials is the least number of trials of a finished folder.
	PlannedTrials int `json:"planned_trials"`
	// Unfinished is kept by [Folder]: it is set until [Folder.Finish].
	Unfinished bool `json:"unfinished,omitempty"`
	// Experiments names them in the suite's order, which reports follow.
	Experiments []string `json:"experiments,omitempty"`
	// Files are those of the suite's programs.
	Files []ProgramFile `json:"files,omitempty"`
	// Schemas describe the experiments, by name. The first release stored none.
	Schemas map[string]Schema `json:"schemas,omitempty"`
	// Varied lists in words what changes from repeat to repeat.
	Varied    []string `json:"varied"`
	Collector string   `json:"collector"`
	Hosts     []Host   `json:"hosts"`
	// Mapping gives the real host for each host name of the suite.
	Mapping map[string]string `json:"mapping,omitempty"`
	// SlurmJob is the id of the Slurm job that the run was part of.
	SlurmJob string `json:"slurm_job_id,omitempty"`
	// HostSets is set where the trials ran on several sets of real hosts, or in
	// several Slurm jobs. Collector, Hosts, Mapping and SlurmJob are then those of
	// the set with the index HostSet, on which the run goes on.
	HostSets []HostSet `json:"host_sets,omitempty"`
	HostSet  int       `json:"host_set,omitempty"`
	// MergedFrom names the shards' folders in a run that [Merge] wrote. Command and
	// Started are then the first shard's.
	MergedFrom []string `json:"merged_from,omitempty"`
	// Warnings concern the run as a whole.
	Warnings []string `json:"warnings,omitempty"`
}

// Host is one host as the run found it.
type Host struct {
	Name  string            `json:"name"`
	Facts map[string]string `json:"facts,omitempty"`
	// Parts are those of its inventory groups that give it a role in the run.
	Parts []string `json:"parts,omitempty"`
	// Error says why the run went on without the host.
	Error string `json:"error,omitempty"`
}

// Status says how far a trial's figures can be trusted.
type Status string

// Only OK trials enter a statistic.
const (
	OK      Status = "ok"
	Partial Status = "partial" // some sources or receivers are missing, or the trial was disturbed
	Failed  Status = "failed"
)

// Phase says why a trial was run.
type Phase string

const (
	// Sweep trials are those that the suite lists.
	Sweep Phase = ""
	// Search trials try a value for a setting given as auto.
	Search Phase = "search"
	// Confirm trials run the winners of a sweep again on fresh repeats.
	Confirm Phase = "confirm"
)

// Trial is one line of trials.jsonl. Experiment, Protocol, Params and Repeat
// identify it within a run.
type Trial struct {
	Experiment string `json:"experiment"`
	// Protocol of a flow experiment is its flows' protocols, joined by "+".
	Protocol string         `json:"protocol"`
	Params   setting.Params `json:"params"`
	// Revision counts the changes to the protocol's algorithm since its first release.
	Revision int `json:"revision,omitempty"`
	// Workload names the Params that describe the load (packets, sources,
	// links, cross traffic). The others tune the protocol, and only trials of
	// one workload compete.
	Workload []string `json:"workload"`
	Repeat   int      `json:"repeat"` // from 1
	Phase    Phase    `json:"phase,omitempty"`
	Status   Status   `json:"status"`
	Warnings []string `json:"warnings"`
	// Disturbances say how the testbed distorted the figures, as by running late.
	Disturbances []string `json:"disturbances,omitempty"`
	// DataAddresses has the hosts that were not reached at just their manifest's data_address.
	DataAddresses map[string][]string `json:"data_addresses,omitempty"`
	// HostSet says where the trial ran, as an index into the manifest's HostSets.
	HostSet int `json:"host_set,omitempty"`
	// Error says why a trial failed.
	Error string `json:"error,omitempty"`
	// Output is the file, within the run folder, that holds what the trial's programs printed.
	Output string `json:"output,omitempty"`

	// Collection is nil for a flow experiment. With several sessions it sums
	// them, and lasts from the first one's start to the last one's end.
	*Collection
	// Sessions is set where there are several.
	Sessions []Collection `json:"sessions,omitempty"`

	// Flows are those of a flow experiment, or a collection's cross traffic.
	Flows    []Flow    `json:"flows,omitempty"`
	Criteria *Criteria `json:"criteria,omitempty"`
	// Metrics are further figures, which the experiment's [Schema] declares.
	Metrics metric.Values `json:"metrics,omitempty"`

	// WireBytes is what all hosts sent, IP headers included.
	WireBytes int64 `json:"wire_bytes,omitempty"`
	// LostHosts were down, or went down, during the trial.
	LostHosts []string          `json:"lost_hosts,omitempty"`
	Counters  map[string]int64  `json:"counters,omitempty"`
	Facts     map[string]string `json:"facts,omitempty"`
	Traces    []Trace           `json:"traces,omitempty"`
	// Pcap is the path of the trial's packet capture within the run folder.
	Pcap string `json:"pcap,omitempty"`
}

// Key is the same for two trials only if they are the same repeat of the same
// cell.
func (t *Trial) Key() string {
	return fmt.Sprintf("%q %q %s #%d", t.Experiment, t.Protocol, paramsKey(t.Params), t.Repeat)
}

// Collection holds the figures of a collection session.
type Collection struct {
	DurationS float64 `json:"duration_s"`
	// BoundS is what no protocol could beat. It is absent on real hosts.
	BoundS   float64  `json:"bound_s,omitempty"`
	Requests int64    `json:"requests"`
	Packets  int64    `json:"packets"`
	Missing  []string `json:"missing"`
	// NoRequests marks a session whose requests nobody counted: a program's. Requests is then 0.
	NoRequests bool `json:"no_requests,omitempty"`
	// DataBytes is the data held and verified.
	DataBytes int64 `json:"data_bytes"`
	// VirtualSources counts the sources that shared a host with an earlier one.
	VirtualSources int `json:"virtual_sources,omitempty"`
	// Proxies are the hosts that collected for others.
	Proxies []string `json:"proxies,omitempty"`
	// SourceTimesS says when the sources' data was complete.
	SourceTimesS metric.Distribution `json:"source_times_s,omitempty"`
	// LastSources are the sources that finished last, the very last one first.
	LastSources []string `json:"last_sources,omitempty"`
}

// Flow holds the figures of one flow, after the warm-up and while it is on.
type Flow struct {
	Protocol string   `json:"protocol"`
	From     string   `json:"from"`
	To       []string `json:"to"`
	// GoodputBps is data at the receiver; of several, at the slowest live one.
	GoodputBps float64 `json:"goodput_bps"`
	// SentBps is data put on the wire, retransmissions included.
	SentBps float64 `json:"sent_bps"`
	// StartS and EndS bound the time over which the rates were taken. The first
	// release recorded neither.
	StartS  float64       `json:"start_s,omitempty"`
	EndS    float64       `json:"end_s,omitempty"`
	Metrics metric.Values `json:"metrics,omitempty"`
	// NoGoodput marks a flow that has no goodput figure: a probe, or a program
	// that reports none. GoodputBps is then 0.
	NoGoodput bool `json:"no_goodput,omitempty"`
	// Probe marks a flow that only measures round trips. It counts in no total and no fairness.
	Probe bool `json:"probe,omitempty"`
	// DelaysMs are one way, from the link model. RTTsMs are the sender's round trips.
	DelaysMs metric.Distribution `json:"delays_ms,omitempty"`
	RTTsMs   metric.Distribution `json:"rtts_ms,omitempty"`
}

// Criteria are the five of the Primo paper, section IV.C, each from 0 to 1.
type Criteria struct {
	SendingSteadiness   float64 `json:"sending_steadiness"`
	ReceptionSteadiness float64 `json:"reception_steadiness"`
	Goodput             float64 `json:"goodput"`
	// Occupancy is absent on real hosts, whose capacity is unknown.
	Occupancy *float64 `json:"occupancy,omitempty"`
	// Fairness is taken over the time in which all flows are on. Without such
	// a time it is NaN, and absent from the JSON.
	Fairness float64 `json:"fairness"`
}

// criteriaJSON has a Fairness that can be absent.
type criteriaJSON struct {
	plainCriteria
	Fairness *float64 `json:"fairness,omitempty"`
}

type plainCriteria Criteria

// MarshalJSON leaves out a Fairness that is NaN.
func (c Criteria) MarshalJSON() ([]byte, error) {
	encoded := criteriaJSON{plainCriteria: plainCriteria(c)}
	if !math.IsNaN(c.Fairness) {
		encoded.Fairness = &c.Fairness
	}
	return json.Marshal(encoded)
}

// UnmarshalJSON reads an absent Fairness as NaN.
func (c *Criteria) UnmarshalJSON(data []byte) error {
	*c = Criteria{Fairness: math.NaN()}
	return json.Unmarshal(data, (*plainCriteria)(c))
}

// Discarded is one line of discarded.jsonl: an attempt that a new one replaced.
type Discarded struct {
	Trial
	Reason string `json:"reason"`
}

// Trace is one quantity over time.
type Trace struct {
	Name   string    `json:"name"`
	Unit   string    `json:"unit"`
	Of     string    `json:"of"`
	TimesS []float64 `json:"times_s"`
	Values []float64 `json:"values"`
}
