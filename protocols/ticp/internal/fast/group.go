package fast

import (
	"time"

	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
)

// group is adjacent sources that are likely to share a path.
type group struct {
	valve
	number           int32
	first, end, turn int // indexes of sources
	work             work

	rtt        scoreboard.RoundTrip
	latest     time.Duration
	least      time.Duration // of a full packet
	strangers  strangers
	firstHeard time.Duration
	// margin grows when a request that was declared lost is answered.
	margin time.Duration
	// overtaker is when the latest of the answered requests was sent.
	overtaker time.Duration
	timeouts  int // in a row
	timedOut  time.Duration

	// The requests are linked, from the oldest that is pending.
	oldest, youngest uint32
	linked           bool

	pass   float64 // its place in the queue of groups
	queued bool
	alarm  time.Duration
}

// work is what is still to be asked.
type work struct {
	packets int64 // known of, less those asked
	unsized int   // sources that have not said how much they have
}

func (w work) estimate(meanSize float64) float64 {
	return max(float64(w.packets)+float64(w.unsized)*meanSize, 1)
}
