// Package transfer connects TICP to real data: a source serves a file or a command's
// output, and a sink verifies what the collector receives.
//
// This package is not meant for use by other modules, and may change with any
// release. It is public only because the command line imports it. Use package
// node/collect in its place.
package transfer

import (
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp"
)

// MaxVerifying bounds the files that are read back and synced at once.
const MaxVerifying = 16

// NewSource returns the TICP source that serves o as member.
func NewSource(member protocols.Member, o *spool.Outgoing) protocols.Machine {
	return ticp.NewSource(member, 1, store{o})
}

type store struct{ data *spool.Outgoing }

func (s store) Size(time.Duration, protocols.Member) (int64, bool, error) { return s.data.Size() }

func (s store) ReadAt(_ protocols.Member, buffer []byte, offset int64) error {
	return s.data.Fill(buffer, offset)
}

// Sink receives data from the members 1 to n, which it calls sources 0 to n-1. It
// verifies each source's data in the background.
type Sink struct {
	spools    []spool.Incoming
	results   []Result
	finished  []bool
	deliver   func(source int, data *io.SectionReader) error
	slots     chan struct{}
	verifying sync.WaitGroup
}

// Result is what became of one source's data.
type Result struct {
	Size int64 // of its data
	Err  error
}

// NewSink returns a sink for n sources, each spooled like template. It calls
// deliver for each verified spool, from several goroutines, and then closes it.
func NewSink(n int, template spool.Incoming, deliver func(source int, data *io.SectionReader) error) *Sink {
	return &Sink{
		spools: slices.Repeat([]spool.Incoming{template}, n), results: make([]Result, n), finished: make([]bool, n),
		deliver: deliver, slots: make(chan struct{}, MaxVerifying),
	}
}

// Collector returns the machine that fills the sink as member 0. It sets
// options.Self and options.Sources.
func (s *Sink) Collector(options ticp.Options) (protocols.Machine, error) {
	options.Self = 0
	options.Sources = make([]protocols.Member, len(s.spools))
	for i := range options.Sources {
		options.Sources[i] = protocols.Member(i + 1)
	}
	return ticp.NewCollector(options, ticpSink{s})
}

// ticpSink keeps the methods that only the collector calls out of Sink's API.
type ticpSink struct{ *Sink }

// WriteAt implements [ticp.Sink].
func (s ticpSink) WriteAt(member protocols.Member, data []byte, offset int64) error {
	return s.spools[member-1].Put(data, offset)
}

// Finish implements [ticp.Sink].
func (s ticpSink) Finish(member protocols.Member, size int64) error {
	i := int(member - 1)
	s.finished[i] = true
	s.verifying.Go(func() {
		s.slots <- struct{}{}
		defer func() { <-s.slots }()
		in := &s.spools[i]
		data, err := in.Verify(size)
		if err == nil {
			err = s.deliver(i, data)
		}
		s.results[i].Err = errors.Join(err, in.Close())
		if s.results[i].Err == nil {
			s.results[i].Size = data.Size()
		}
	})
	return nil
}

// Fail implements [ticp.Sink].
func (s ticpSink) Fail(member protocols.Member, cause error) {
	if printable := text.Printable(cause.Error()); printable != cause.Error() {
		cause = errors.New(printable)
	}
	s.finished[member-1] = true
	s.results[member-1].Err = errors.Join(cause, s.spools[member-1].Close())
}

// Results is called once the collector has stopped. It waits for the deliveries,
// and fails the sources that are not whole with cause.
func (s *Sink) Results(cause error) []Result {
	s.verifying.Wait()
	for i, finished := range s.finished {
		if !finished {
			ticpSink{s}.Fail(protocols.Member(i+1), cause)
		}
	}
	return s.results
}
