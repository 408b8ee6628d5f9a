package fast

import (
	"time"

	"github.com/ticplab/ticplab/protocols/ticp/internal/ledger"
)

// group is sources that are likely to share a path.
type group struct {
	valve
	first, end, turn int // indexes of sources

	rtt    ledger.RoundTrip
	least  time.Duration // round trip of a packet with data
	firsts [8]time.Duration
	first8 int
	latest time.Duration
	// margin grows when a request that was declared lost is answered.
	margin time.Duration
	// heard is the time of the last answer, and newest the latest sending time of an answered request.
	heard, newest time.Duration
	silences      int // timeouts since heard
	timedOut      time.Duration

	// The requests in flight are linked, oldest first. The oldest is pending.
	oldest, youngest uint32
	linked           bool

	unsized int   // sources that have not said how much they have
	left    int64 // packets known of, and not yet asked for
	pass    float64
	queued  bool
	alarm   time.Duration
}
