package collect

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/ticplab/ticplab/cli/internal/fallback"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp"
	"github.com/ticplab/ticplab/testbed"
)

// A host goes over to SSH after this much silence and this many unanswered
// requests. Both are low, since a mistake costs only speed.
const (
	fallbackSilence = 2 * time.Second
	fallbackTries   = 6
	// The silence is at most the timeout over timeoutDivisor, so that SSH has time left.
	timeoutDivisor = 3
)

func (j Job) udpOptions() ticp.Options {
	silence := fallbackSilence
	if j.Timeout > 0 {
		silence = min(silence, max(1, j.Timeout/timeoutDivisor))
	}
	return ticp.Options{Limit: j.Timeout, GiveUp: silence, Tries: max(1, int(fallbackTries*silence/fallbackSilence)), ProbeMTU: true}
}

// udpResult is how UDP ended for one host.
type udpResult struct {
	size int64
	err  error
	// fallBack says that err is a failure of UDP, and not of the data. lasting says
	// that it would come again in the next round.
	fallBack, lasting bool
}

// runUDP collects with ticp-fast, and gives each fetch its result as soon as that is known.
func (c *Collector) runUDP(ctx context.Context, fetches []*fetch) (warnings []string, err error) {
	if len(fetches) == 0 {
		return nil, nil
	}
	plan := new(protocols.Plan)
	plan.Add(protocols.Role{Host: fleet.Here, Kind: control.DataSinkKind, Duty: protocols.Awaited})
	options := c.job.udpOptions()
	for _, f := range fetches {
		role := plan.Add(protocols.Role{Host: f.host.Name, Kind: control.DataSourceKind})
		plan.Connect(fleet.Here, f.host.Name)
		options.Sources = append(options.Sources, plan.Roles[role].First)
	}
	sink := &udpSink{job: c.job, fetches: fetches, ended: make([]bool, len(fetches))}
	outcome, err := c.nodes.RunHere(ctx, testbed.Trial{Plan: plan, Limit: c.job.Timeout}, func(protocols.Role, uint64) (protocols.Machine, error) {
		return ticp.NewCollector(options, sink)
	})
	for i, f := range fetches {
		switch {
		case sink.ended[i]:
		case err != nil:
			f.udp <- udpResult{err: err}
		default:
			// One host can end UDP for all, as when its kernel refuses datagrams past its MTU.
			blamed := strings.HasPrefix(outcome.Failure, f.host.Name+": ") || strings.HasPrefix(outcome.Failure, fleet.Here+": ")
			f.udp <- udpResult{err: fallback.TrialFailed(outcome.Failure), fallBack: true, lasting: blamed}
		}
	}
	return outcome.Warnings, err
}

// udpSink is a [ticp.Sink] for the members from 1 on.
type udpSink struct {
	job     Job
	fetches []*fetch
	ended   []bool
}

func (s *udpSink) WriteAt(member protocols.Member, data []byte, offset int64) error {
	return s.fetches[member-1].in.Put(data, offset)
}

func (s *udpSink) Finish(member protocols.Member, size int64) error {
	s.end(member, udpResult{size: size})
	return nil
}

func (s *udpSink) Fail(member protocols.Member, cause error) {
	switch {
	case errors.Is(cause, ticp.ErrSilent):
		s.end(member, udpResult{err: fallback.ErrNoUDP, fallBack: true, lasting: true})
	case errors.Is(cause, ticp.ErrLimit):
		s.end(member, udpResult{err: s.job.timeoutError()})
	default:
		s.end(member, udpResult{err: errors.New(text.Printable(cause.Error()))})
	}
}

func (s *udpSink) end(member protocols.Member, result udpResult) {
	s.ended[member-1] = true
	s.fetches[member-1].udp <- result
}
