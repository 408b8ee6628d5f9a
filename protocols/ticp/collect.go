package ticp

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/pathmtu"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

// Bytes of data in a packet.
const (
	// DefaultPacketSize fills a sealed datagram of protocols.DefaultDatagram.
	DefaultPacketSize = protocols.DefaultDatagram - protocols.SealOverhead - wire.ReportHeader
	// MaxPacketSize fills protocols.MTU.
	MaxPacketSize = protocols.MTU - protocols.DatagramOverhead - wire.ReportHeader
)

// DefaultGiveUp is how long a source must be silent before it is named missing.
const DefaultGiveUp = 10 * time.Second

// At 30% loss each way, defaultTries requests all fail with a probability of 2 in a billion.
const defaultTries = 30

// busyHostNoise is the delay that does not count as a queue when real data moves. Hosts that also
// read, hash and write it keep a packet waiting for about one time slice of their scheduler.
const busyHostNoise = 4 * time.Millisecond

// Two of the causes that a [Sink] is told.
var (
	ErrSilent = scoreboard.ErrSilent
	ErrLimit  = scoreboard.ErrLimit
)

// Sink is where collected data goes. Its methods must not block for long.
// Each source ends with a Finish that succeeds, or else with one Fail, and
// after that the Sink hears no more of it. An error fails the source.
type Sink interface {
	// WriteAt takes each packet once, in any order. data is valid only during the call.
	WriteAt(source protocols.Member, data []byte, offset int64) error
	// Finish says that all of the source's data, perhaps none, has been written.
	Finish(source protocols.Member, size int64) error
	// Fail says why the source's data will not be whole.
	// The cause may hold text that the source sent, which is not yet safe to print.
	Fail(source protocols.Member, cause error)
}

// Options describe a session of [NewCollector].
type Options struct {
	// Self is the collector's own member.
	Self    protocols.Member
	Sources []protocols.Member
	// PacketSize is the bytes of data in a packet. 0 means DefaultPacketSize.
	PacketSize int
	// GiveUp is how long a source must be silent before it fails. One that
	// says that its data is not ready is not silent. 0 means DefaultGiveUp.
	GiveUp time.Duration
	// Tries is how many requests must also go unanswered. 0 means 30.
	Tries int
	// Limit ends the session, and fails the sources that are left. 0 is none.
	Limit time.Duration
	// ProbeMTU fetches runs of packets in datagrams as large as each path allows
	// (RFC 8899). The sources' drivers must lose a datagram that is too large, and never fragment it.
	ProbeMTU bool
}

// NewCollector returns a ticp-fast collector, which collects all that the
// sources have into sink. It keeps none of the data itself.
func NewCollector(options Options, sink Sink) (protocols.Machine, error) {
	packetSize := cmp.Or(options.PacketSize, DefaultPacketSize)
	if packetSize < 1 || packetSize > MaxPacketSize {
		return nil, fmt.Errorf("the packet size is %d, but must be from 1 to %d", packetSize, MaxPacketSize)
	}
	sorted := slices.Sorted(slices.Values(options.Sources))
	for i, member := range sorted {
		if member >= protocols.MaxMembers || i > 0 && member == sorted[i-1] {
			return nil, fmt.Errorf("source %d is listed twice, or its number is not below the limit of %d", member, protocols.MaxMembers)
		}
	}
	limit := scoreboard.RetryLimit{Tries: cmp.Or(options.Tries, defaultTries), Time: cmp.Or(options.GiveUp, DefaultGiveUp)}
	collector := newFast(options.Self, fastConfig{
		session:  session{Data: protocols.Data{PacketSize: packetSize}, RetryLimit: limit},
		schedule: schedule{Limit: options.Limit}, Sources: slices.Clone(options.Sources), Groups: evenGroups(len(sorted)),
		delayNoise: busyHostNoise,
	}, sink)
	if options.ProbeMTU {
		collector = pathmtu.Wrap(collector, packetSize)
	}
	return collector, nil
}
