package tcpm

import (
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// child is a member from which a REVERSE_PATH has come.
type child struct {
	member  protocols.Member
	expires time.Duration
	// dead is permanent: the other children continue, and nobody keeps the data that this child misses.
	dead bool
	// next and window are its row of the ack-table.
	next   int64
	window uint32
	// sender is its own stream, under local repair.
	sender *childStream
}

// children tracks which children are alive (Figure 6).
type children struct {
	list      []*child
	byMember  map[protocols.Member]*child
	deadAfter time.Duration
	// checkAt is no later than the first expiry.
	checkAt time.Duration
}

func newChildren(deadAfter time.Duration) *children {
	return &children{byMember: map[protocols.Member]*child{}, deadAfter: deadAfter, checkAt: protocols.Never}
}

// add sets up the state of a new child.
func (c *children) add(now time.Duration, member protocols.Member) *child {
	added := &child{member: member, expires: now + c.deadAfter, next: unopened}
	c.list = append(c.list, added)
	c.byMember[member] = added
	c.checkAt = min(c.checkAt, added.expires)
	return added
}

// living returns the child that is member, unless there is none or it is dead.
func (c *children) living(member protocols.Member) *child {
	if found := c.byMember[member]; found != nil && !found.dead {
		return found
	}
	return nil
}

// refresh restarts the timer of member, and reports whether it is a living child.
func (c *children) refresh(now time.Duration, member protocols.Member) bool {
	found := c.living(member)
	if found != nil {
		found.expires = now + c.deadAfter
	}
	return found != nil
}

// expire reports whether any child has died of silence just now.
func (c *children) expire(now time.Duration) (died bool) {
	if now < c.checkAt {
		return false
	}
	c.checkAt = protocols.Never
	for _, each := range c.list {
		switch {
		case each.dead:
		case now >= each.expires:
			each.dead = true
			died = true
		default:
			c.checkAt = min(c.checkAt, each.expires)
		}
	}
	return died
}

// sendDown sends packet to each of down that is not known to be dead.
func (c *children) sendDown(out protocols.Sender, down []protocols.Member, packet protocols.Packet) {
	for _, packet.To = range down {
		if found := c.byMember[packet.To]; found == nil || !found.dead {
			out.Send(packet)
		}
	}
}
