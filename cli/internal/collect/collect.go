// Package collect fetches a file, or a command's output, from the hosts of a fleet
// to this machine over ticp-fast.
package collect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/transfer"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp"
	"github.com/ticplab/ticplab/testbed"
)

// Job says what to fetch from each host.
type Job struct {
	// File is a path on the hosts. Command, for sh, is run in its place if set.
	File, Command string
	// MaxSize is the most bytes taken from one host. 0 means 4 GiB.
	MaxSize int64
	// Timeout fails the hosts that are not done by then. 0 is none.
	Timeout time.Duration
	// Progress, if set, is told of each file that appears. Calls may overlap.
	Progress func()
}

// Result is what came of one round.
type Result struct {
	// Hosts are all of the fleet's, with an Err unless their file has appeared.
	Hosts []testbed.Host
	// Files and Bytes count what has appeared.
	Files    int
	Bytes    int64
	Took     time.Duration
	Warnings []string
}

// Round fetches once from every host that is up or rejoins, into the file in dir
// that [FileName] names. A file appears only when whole and verified.
func Round(ctx context.Context, nodes *fleet.Fleet, job Job, dir string) (Result, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return Result{}, err
	}
	result := Result{Hosts: nodes.Hosts(ctx)}
	began := time.Now()
	config := control.DataSourceConfig{File: job.File, Command: job.Command, Limit: cmp.Or(job.MaxSize, spool.DefaultLimit)}
	plan := new(protocols.Plan)
	plan.Add(protocols.Role{Host: fleet.Here, Kind: "collect-sink", Duty: protocols.Awaited})
	var sources []*testbed.Host
	for i := range result.Hosts {
		if host := &result.Hosts[i]; host.Err == nil {
			sources = append(sources, host)
			plan.Add(protocols.Role{Host: host.Name, Kind: control.DataSourceKind, Config: protocols.Encode(config)})
			plan.Connect(fleet.Here, host.Name)
		}
	}
	sink := transfer.NewSink(len(sources), spool.Incoming{Dir: dir, Mode: 0o666, Limit: config.Limit},
		func(source int, in *spool.Incoming, _ *io.SectionReader) error {
			err := in.Commit(filepath.Join(dir, FileName(sources[source].Name)))
			if err == nil && job.Progress != nil {
				job.Progress()
			}
			return err
		})
	outcome, err := nodes.RunHere(ctx, testbed.Trial{Plan: plan, Limit: job.Timeout}, func(protocols.Role, uint64) (protocols.Machine, error) {
		return sink.Collector(ticp.Options{Limit: job.Timeout})
	})
	for i, got := range sink.Results(errors.New(cmp.Or(outcome.Failure, "the round was cut short"))) {
		if got.Err != nil {
			sources[i].Err = cmp.Or(outcome.Lost[sources[i].Name], job.explain(got.Err))
			continue
		}
		result.Files++
		result.Bytes += got.Size
	}
	result.Took = time.Since(began)
	result.Warnings = outcome.Warnings
	return result, err
}

// explain adds the next step to the failure of a host whose node lives.
func (j Job) explain(err error) error {
	switch {
	case errors.Is(err, ticp.ErrSilent):
		return fleet.ErrUnheard
	case errors.Is(err, ticp.ErrLimit):
		return fault.New(fault.Failed, fmt.Errorf("not done within %v", j.Timeout)).WithHint("raise --timeout")
	}
	return err
}
