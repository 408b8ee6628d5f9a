package ticp

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
)

// retransmitRule says when an unanswered request may be retransmitted. The papers can be
// read either way. The zero value means afterDeadline.
type retransmitRule string

const (
	// afterDeadline waits for the timer (2006 paper, III.5; 2008 paper, 4.2).
	afterDeadline retransmitRule = "deadline"
	// afterRound retransmits at the source's next turn (2006 paper, III.4; 2008 paper, 2.1).
	afterRound retransmitRule = "round"
)

// queueRetransmissions lets the next round retransmit the requests that have been unanswered
// for TO. The papers assume that a round outlasts a round trip; without this
// minimum age, the short last rounds would fill the window with copies of a few requests.
//
// A queued request stays in the pipe until its deadline, so the rule does not
// change how losses are counted.
func (c *collector) queueRetransmissions(now time.Duration) {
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
		c.queueRetransmission(&request.Request)
	}
}

func (c *collector) queueRetransmission(request *scoreboard.Request) {
	c.board.Lost(int(request.Source), request.Seq)
	c.eligible.Add(int(request.Source))
}

// retransmissionQueued reports whether queueRetransmissions has already taken the pending request id.
func (c *collector) retransmissionQueued(id uint32) bool {
	return c.RepeatAfter == afterRound && int32(id-c.recentID) < 0
}

// nextRetransmission returns when queueRetransmissions next has a request to take.
func (c *collector) nextRetransmission() time.Duration {
	if c.RepeatAfter != afterRound || c.recentID == c.log.Next() {
		return protocols.Never
	}
	return c.log.Get(c.recentID).Sent + c.timeout()
}
