package program

import (
	"errors"
	"regexp"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/setting"
)

// slowestDisk is the bytes a second at which any host writes and verifies data.
const slowestDisk = 5e6

// CollectionConfig is what the sources and the collector know of a session.
type CollectionConfig struct {
	Data protocols.Data `json:"data"`

	// The rest is for the collector. Limit is counted from Start, and 0 is none.
	Session int           `json:"session,omitempty"`
	Sources []NamedSource `json:"sources,omitempty"`
	Start   time.Duration `json:"start,omitempty"`
	Limit   time.Duration `json:"limit,omitempty"`
}

// NamedSource is a source with the name of its file on the collector.
type NamedSource struct {
	Member protocols.Member `json:"member"`
	Name   string           `json:"name"`
}

func (p Program) planCollection(plan *protocols.Plan, job protocols.CollectionJob, params setting.Params) ([]protocols.Member, error) {
	if job.Data.Interval != 0 {
		return nil, errors.New("a program's sources hold all their data from the start: remove interval")
	}
	if job.RequestSize != 0 {
		return nil, errors.New("a program chooses its own requests: remove request_size")
	}
	source := p.config(Source, params)
	source.Listens = true
	source.Collection = &CollectionConfig{Data: job.Data}
	encoded := protocols.Encode(source)
	members := make([]protocols.Member, len(job.Sources))
	for i, s := range job.Sources {
		role := &plan.Roles[p.add(plan, s.Host, Source, protocols.Active)]
		role.Config = encoded
		members[i] = role.First
		plan.Connect(job.Collector, s.Host)
	}

	collector := p.config(Collector, params)
	collector.Collection = &CollectionConfig{Data: job.Data, Session: job.Session, Start: job.Start, Limit: job.Limit}
	names := fileNames(job.Sources)
	for _, cluster := range job.Map.Clusters(job.Collector, job.Sources, params) {
		for _, i := range cluster {
			collector.Collection.Sources = append(collector.Collection.Sources, NamedSource{members[i], names[i]})
		}
	}
	index := p.add(plan, job.Collector, Collector, protocols.Awaited)
	plan.Roles[index].Config = protocols.Encode(collector)

	diskTime := float64(job.Data.Size()) * float64(len(members)) * float64(job.Session+1) / slowestDisk
	plan.Grace = max(plan.Grace, source.ListenTimeout+source.ExitTimeout+time.Duration(min(diskTime, job.Limit.Seconds())*float64(time.Second)))
	return members, nil
}

var unsafeInName = regexp.MustCompile(`^[.-]|[^\w.-]`)

// maxNameLength leaves a file's name room for a suffix.
const maxNameLength = 200

// fileNames returns a distinct name for each source, which needs no quoting.
func fileNames(sources []protocols.Source) []string {
	names := make([]string, len(sources))
	taken := make(map[string]bool, len(sources))
	for i, source := range sources {
		host := unsafeInName.ReplaceAllString(source.Host, "_")
		host = host[:min(len(host), maxNameLength)]
		name := host
		for n := max(source.Index+1, 2); taken[name]; n++ {
			name = host + "." + strconv.Itoa(n)
		}
		names[i] = name
		taken[name] = true
	}
	return names
}
