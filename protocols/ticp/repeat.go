package ticp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
)

// repeatRule says when an unanswered request may be repeated. The papers can be
// read either way. The zero value means afterDeadline.
type repeatRule string

const (
	// afterDeadline waits for the timer (2006 paper, III.5; 2008 paper, 4.2).
	afterDeadline repeatRule = "deadline"
	// afterRound repeats at the source's next turn (2006 paper, III.4; 2008 paper, 2.1).
	afterRound repeatRule = "round"
)

// queueRepeats lets the next round repeat the requests that have been unanswered
// for TO. The papers assume that a round outlasts a round trip; without this
// least age, the short last rounds would fill the window with copies of a few requests.
//
// A queued request stays in the pipe until its deadline, so the rule does not
// change how losses are counted.
func (c *collector) queueRepeats(now time.Duration) {
	if c.RepeatAfter != afterRound {
		return
	}
	for ; c.recentID != c.log.Next(); c.recentID++ {
		request := c.log.Get(c.recentID)
		if request == nil || request.State != scoreboard.Pending {
			continue
		}
		if now-request.Sent < c.timeout() {
			return
		}
		c.queueRepeat(&request.Request)
	}
}

func (c *collector) queueRepeat(request *scoreboard.Request) {
	c.board.Lost(int(request.Source), request.Seq)
	c.eligible.Add(int(request.Source))
}

// repeatQueued reports whether queueRepeats has already taken the pending request id.
func (c *collector) repeatQueued(id uint32) bool {
	return c.RepeatAfter == afterRound && int32(id-c.recentID) < 0
}

// nextRepeat returns when queueRepeats next has a request to take.
func (c *collector) nextRepeat() time.Duration {
	if c.RepeatAfter != afterRound || c.recentID == c.log.Next() {
		return protocols.Never
	}
	return c.log.Get(c.recentID).Sent + c.timeout()
}
