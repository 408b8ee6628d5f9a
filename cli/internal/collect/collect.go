// Package collect fetches a file, or a command's output, from the hosts of a fleet
// to this machine: over ticp-fast, or over SSH where UDP does not get through.
package collect

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/ticplab/ticplab/cli/internal/fallback"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/transfer"
	"github.com/ticplab/ticplab/orchestrator/fleet"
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

// Collector runs the rounds of one job.
type Collector struct {
	job   Job
	nodes *fleet.Fleet
	// allowed are the permissions that a file may have.
	allowed fs.FileMode
	// overSSH has the hosts that UDP did not reach. Later rounds do not wait for it again.
	overSSH map[string]bool
}

// New returns a collector whose files go into folder or below it.
func New(nodes *fleet.Fleet, job Job, folder *Folder) *Collector {
	job.MaxSize = cmp.Or(job.MaxSize, spool.DefaultLimit)
	return &Collector{job: job, nodes: nodes, allowed: folder.allowed, overSSH: map[string]bool{}}
}

// Round fetches once from every host that is up or rejoins, into the file in dir
// that [FileName] names. A file appears only when whole and verified. progress
// is told of each, in calls that may overlap.
func (c *Collector) Round(ctx context.Context, dir string, progress func()) (Result, error) {
	result := Result{Hosts: c.nodes.Hosts(ctx)}
	began := time.Now()
	fetches := c.open(result.Hosts, dir)
	inTime, cancel := c.job.withTimeout(ctx)
	defer cancel()

	var overUDP []*fetch
	var fetching sync.WaitGroup
	storing := make(chan struct{}, transfer.MaxVerifying)
	for _, f := range fetches {
		if !c.overSSH[f.host.Name] {
			f.udp = make(chan udpResult, 1)
			overUDP = append(overUDP, f)
		}
		fetching.Go(func() {
			f.host.Err = f.run(ctx, inTime, storing)
			if f.host.Err == nil {
				progress()
			}
		})
	}
	warnings, err := c.runUDP(ctx, overUDP)
	fetching.Wait()

	causes := map[string]error{}
	for _, f := range fetches {
		if f.host.Err == nil {
			result.Files++
			result.Bytes += f.size
		}
		if f.fallback != nil {
			causes[f.host.Name] = f.fallback.err
			c.overSSH[f.host.Name] = f.fallback.lasting
		}
	}
	result.Took = time.Since(began)
	result.Warnings = slices.Concat(warnings, fallback.Warnings(causes), stderrWarnings(fetches))
	return result, cmp.Or(err, ctx.Err())
}

// open has the hosts that are up begin to read their data.
func (c *Collector) open(hosts []testbed.Host, dir string) (fetches []*fetch) {
	for i := range hosts {
		host := &hosts[i]
		if host.Err != nil {
			continue
		}
		stream, err := c.nodes.Stream(host.Name)
		if err != nil {
			host.Err = err
			continue
		}
		stream.OpenSource(control.OpenSource{File: text.Raw(c.job.File), Command: text.Raw(c.job.Command), Limit: c.job.MaxSize})
		fetches = append(fetches, &fetch{
			host: host, stream: stream, in: spool.Incoming{Dir: dir, Limit: c.job.MaxSize, Checksum: spool.XXH128, Durable: true},
			path: filepath.Join(dir, FileName(host.Name)), allowed: c.allowed,
		})
	}
	return fetches
}

func (j Job) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	if j.Timeout == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, j.Timeout, j.timeoutError())
}

func (j Job) timeoutError() error {
	return fault.New(fault.Failed, fmt.Errorf("not finished within the timeout of %v", j.Timeout)).WithHint("raise --timeout")
}

// stderrWarnings folds the hosts whose commands said the same.
func stderrWarnings(fetches []*fetch) (warnings []string) {
	var first []*fetch
	hosts := map[string][]string{}
	key := func(f *fetch) string { return fmt.Sprintf("%q", f.stderr) }
	for _, f := range fetches {
		if hosts[key(f)] == nil {
			first = append(first, f)
		}
		hosts[key(f)] = append(hosts[key(f)], f.host.Name)
	}
	for _, f := range first {
		for _, line := range f.stderr {
			warnings = append(warnings, "stderr of "+hostrange.Fold(hosts[key(f)])+": "+line)
		}
	}
	return warnings
}
