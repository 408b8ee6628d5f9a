package parcel

import (
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp"
)

// maxVerifying bounds the files that are read back and synced at once.
const maxVerifying = 16

// Source is the TICP source of one parcel.
type Source struct {
	protocols.Machine
	io.Closer
}

// NewSource returns the machine that serves o as member. Closing it closes o.
func NewSource(member protocols.Member, o *Outgoing) Source {
	return Source{ticp.NewSource(member, 1, store{o}), o}
}

type store struct{ parcel *Outgoing }

func (s store) Size(time.Duration, protocols.Member) (int64, bool, error) { return s.parcel.Size() }

func (s store) ReadAt(_ protocols.Member, buffer []byte, offset int64) error {
	return s.parcel.Fill(buffer, offset)
}

// Inbox is the [ticp.Sink] of parcels from the members 1 to n, which it calls
// sources 0 to n-1. It verifies each in the background.
type Inbox struct {
	parcels []Incoming
	results []Result
	settled []bool
	deliver func(source int, in *Incoming, data *io.SectionReader) error
	turns   chan struct{}
	busy    sync.WaitGroup
}

// Result is what became of one source's parcel.
type Result struct {
	Size int64 // of its data
	Err  error
}

// NewInbox returns an inbox of n parcels like blank. It calls deliver for each
// that is verified, from several goroutines, and then closes the parcel.
func NewInbox(n int, blank Incoming, deliver func(source int, in *Incoming, data *io.SectionReader) error) *Inbox {
	return &Inbox{
		parcels: slices.Repeat([]Incoming{blank}, n), results: make([]Result, n), settled: make([]bool, n),
		deliver: deliver, turns: make(chan struct{}, maxVerifying),
	}
}

// Collector returns the machine that fills the inbox as member 0. It sets
// options.Self and options.Sources.
func (b *Inbox) Collector(options ticp.Options) (protocols.Machine, error) {
	options.Self, options.Sources = 0, make([]protocols.Member, len(b.parcels))
	for i := range options.Sources {
		options.Sources[i] = protocols.Member(i + 1)
	}
	return ticp.NewCollector(options, b)
}

// WriteAt implements [ticp.Sink].
func (b *Inbox) WriteAt(member protocols.Member, data []byte, offset int64) error {
	return b.parcels[member-1].Put(data, offset)
}

// Finish implements [ticp.Sink].
func (b *Inbox) Finish(member protocols.Member, size int64) error {
	i := int(member - 1)
	b.settled[i] = true
	b.busy.Go(func() {
		b.turns <- struct{}{}
		defer func() { <-b.turns }()
		in := &b.parcels[i]
		data, err := in.Verify(size)
		if err == nil {
			err = b.deliver(i, in, data)
		}
		if b.results[i].Err = errors.Join(err, in.Close()); b.results[i].Err == nil {
			b.results[i].Size = data.Size()
		}
	})
	return nil
}

// Fail implements [ticp.Sink].
func (b *Inbox) Fail(member protocols.Member, cause error) {
	if printable := text.Printable(cause.Error()); printable != cause.Error() {
		cause = errors.New(printable)
	}
	b.settled[member-1] = true
	b.results[member-1].Err = errors.Join(cause, b.parcels[member-1].Close())
}

// Results is called once the collector has stopped. It waits for the deliveries,
// and fails the parcels that are not whole with cause.
func (b *Inbox) Results(cause error) []Result {
	b.busy.Wait()
	for i, settled := range b.settled {
		if !settled {
			b.Fail(protocols.Member(i+1), cause)
		}
	}
	return b.results
}
