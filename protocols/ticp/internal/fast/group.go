package fast

import (
	"time"

	"github.com/ticplab/ticplab/protocols/internal/rtt"
)

// group is adjacent sources that are likely to share a path.
type group struct {
	congestionController
	number int32
	// Its sources have the indexes from first to before end. The round robin is at cursor.
	first, end, cursor int
	// swept says that the round robin has been through all sources, and visited counts those of this pass.
	swept    bool
	visited  int
	work     remainingWork
	weighted weightedRTT

	rtt         rtt.Estimator
	latestRTT   time.Duration
	minRTT      time.Duration // of a full packet
	newSources  newSourceFilter
	firstAnswer time.Duration
	// reorderWindow lengthens deadlines. It grows after a spurious loss.
	reorderWindow time.Duration
	// newestAnswered is when the latest of the answered requests was sent.
	newestAnswered time.Duration
	timeouts       int // in a row
	lastTimeout    time.Duration

	// While hasPending, the requests form a list of IDs, from the oldest that is pending.
	oldest, newest uint32
	hasPending     bool

	pass     float64 // its virtual time in stride scheduling
	lastTurn int     // in requests
	queued   bool
	timer    time.Duration
}

// advanceCursor moves the round robin past source i. After its first pass, which learns
// every size, it spans only as many sources as fill the window. FQ-CoDel would take any
// more for new flows, and let them starve the rest.
func (g *group) advanceCursor(i, runLength int) {
	g.cursor = i + 1
	g.visited++
	if g.swept && float64(g.visited*runLength) >= g.window {
		g.cursor = g.first
		g.visited = 0
	}
}

// remainingWork is what is still to be requested.
type remainingWork struct {
	packets int64 // known of, less those requested
	unsized int   // sources that have not said how much they have
}

func (w remainingWork) estimate(meanSize float64) float64 {
	return max(float64(w.packets)+float64(w.unsized)*meanSize, 1)
}
