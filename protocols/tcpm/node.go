package tcpm

import (
	"cmp"
	"errors"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/flow"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// commitPoll is how often a store is asked whether its copy is safe.
const commitPoll = 5 * time.Millisecond

var errPadding = errors.New("a segment held padding instead of data")

// Node is any member but the source: a receiver, a fusion node, or both.
type Node struct {
	config   MemberConfig
	children *children
	// At most one of fusion and repair is set.
	fusion *fusion
	repair *repair

	// in is nil until the SYN has come.
	in    *engine.Receiver
	store Store // nil where the bytes do not matter
	// end is nil outside flows.
	end   *flow.End
	holds bool
	err   error

	// reportAt is when the next REVERSE_PATH is due. The second comes after only
	// stagger, or all receivers would send theirs at the same moments.
	reportAt, stagger time.Duration
	commitAt          time.Duration
	closes            int
	closeAcked        bool

	segment engine.Segment
	buffer  []byte
}

// NewNode returns the node that config describes. A receiver writes the data to store.
func NewNode(config MemberConfig, store Store, nodeSeed uint64) *Node {
	n := &Node{
		config: config, children: newChildren(config.DeadAfter), store: store, reportAt: protocols.Never, commitAt: protocols.Never,
		stagger: 1 + time.Duration(seed.Rand(nodeSeed, "stagger").Float64()*float64(config.Interval)),
	}
	switch {
	case config.LocalRepair:
		n.repair = &repair{children: n.children, self: config.Self, config: config.TCP, content: store}
	case config.Fuses:
		n.fusion = newFusion(n.children, config.Interval)
	}
	return n
}

// Abort has the receiver drop out for cause, and tell the source so.
func (n *Node) Abort(cause error) { n.err = cmp.Or(n.err, cause) }

// Holds reports whether all data has come, and is safe in the store.
func (n *Node) Holds() bool { return n.holds }

// Err returns why the receiver dropped out.
func (n *Node) Err() error { return n.err }

// Done implements [protocols.Machine]. A node is never awaited.
func (n *Node) Done() bool { return false }

// Report implements [protocols.Machine]. What there is to say is in Holds and Err.
func (n *Node) Report() protocols.Report { return protocols.Report{} }

// Receive implements [protocols.Machine].
func (n *Node) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if m, ok := parseMessage(packet.Body); ok {
		n.receiveMessage(now, packet, m, out)
		return
	}
	data, ok := parseSegment(packet, &n.segment)
	switch {
	case !ok || n.err != nil:
	case packet.From == n.config.Parent || packet.From == n.config.Source:
		if n.repair == nil {
			n.relay(packet, out)
		}
		n.receiveSegment(now, data, out)
	case n.repair != nil:
		n.repair.register(now, packet.From, &n.segment, out)
	case n.fusion != nil && n.fusion.register(now, packet.From, &n.segment):
		n.sendUp(out)
	}
	n.checkRepair(now)
}

func (n *Node) relay(packet protocols.Packet, out protocols.Sender) {
	packet.From = n.config.Self
	n.children.sendDown(out, n.config.Down, packet)
}

func (n *Node) receiveMessage(now time.Duration, packet protocols.Packet, m message, out protocols.Sender) {
	self := n.config.Self
	switch {
	case m.kind == closeAck:
		n.closeAcked = true
		n.reportAt = protocols.Never
	case m.kind == closed || m.kind == aborted:
		m.send(out, self, n.config.Parent)
	case n.err != nil:
		if m.kind == joinRequest {
			message{aborted, self}.send(out, self, n.config.Source)
		}
	case m.kind == joinRequest:
		message{joinAck, self}.send(out, self, n.config.Source)
	case m.kind == path:
		if n.repair != nil {
			// At the size of a segment, PATH fails at once on a hop that the data would not pass.
			packet.Body = packet.Body[:messageSize]
			packet.Padding = engine.MaxDataHeader + n.config.TCP.SegmentSize - messageSize
		}
		n.relay(packet, out)
		if n.config.Receives && !n.closeAcked {
			n.reversePath(now, self, self, out)
			n.reportAt = min(n.reportAt, now+n.stagger)
		}
	case m.kind == reversePath:
		n.reversePath(now, packet.From, m.receiver, out)
	}
}

// reversePath passes on the REVERSE_PATH of receiver, which came through from.
// A fusion node's own receiver is one of its children.
func (n *Node) reversePath(now time.Duration, from, receiver protocols.Member, out protocols.Sender) {
	passes := from == n.config.Self
	if n.fusion != nil {
		passes = n.fusion.admit(now, from)
	} else if n.repair != nil && !passes {
		passes = n.repair.admit(now, from, out)
	}
	if passes {
		message{reversePath, receiver}.send(out, n.config.Self, n.config.Parent)
	}
}

// receiveSegment receives n.segment from upstream.
func (n *Node) receiveSegment(now time.Duration, data []byte, out protocols.Sender) {
	switch piece := n.segment.Data; {
	case !n.config.Receives || n.segment.Flags&engine.HasData == 0:
	case n.segment.Flags&engine.Syn != 0:
		if n.in == nil {
			n.in = engine.NewReceiver(n.config.TCP)
		}
		n.segment = engine.Segment{Flags: synAck, Ack: engine.Ack{Window: uint32(n.config.TCP.Window), Echo: piece.Stamp}}
		n.answer(now, out)
	case n.in != nil:
		before := n.in.Arrived()
		if n.in.Receive(now, piece) {
			if err := n.write(piece, data); err != nil {
				n.err = err
				n.reportAt = now
				return
			}
			n.arrived(now, n.in.Arrived()-before, out)
		}
		n.acknowledge(now, out)
	}
}

func (n *Node) write(piece engine.Data, data []byte) (err error) {
	switch {
	case n.store == nil:
	case len(data) < piece.Length:
		err = errPadding
	default:
		_, err = n.store.WriteAt(data, piece.Offset)
	}
	return err
}

func (n *Node) arrived(now time.Duration, bytes int64, out protocols.Sender) {
	if n.end != nil && now < n.end.Duration {
		n.end.Count(now, int(bytes))
	}
	if n.repair != nil {
		n.repair.offer(now, n.in.Delivered(), n.in.Done(), out)
	}
	if n.in.Done() && !n.holds {
		n.commitAt = now
	}
}

func (n *Node) acknowledge(now time.Duration, out protocols.Sender) {
	if n.in.Next(now, &n.segment.Ack) {
		n.segment.Flags = engine.HasAck
		n.answer(now, out)
	}
}

// answer sends n.segment as that of this node's own receiver.
func (n *Node) answer(now time.Duration, out protocols.Sender) {
	if n.fusion == nil || n.fusion.register(now, n.config.Self, &n.segment) {
		n.sendUp(out)
	}
}

func (n *Node) sendUp(out protocols.Sender) {
	n.buffer = n.segment.Append(n.buffer[:0])
	out.Send(protocols.Packet{From: n.config.Self, To: n.config.Parent, Body: n.buffer})
}

// checkRepair drops out if the node's own copy cannot be read.
func (n *Node) checkRepair(now time.Duration) {
	if n.err == nil && n.repair != nil && n.repair.err != nil {
		n.err = n.repair.err
		n.reportAt = now
	}
}

// Wake implements [protocols.Machine].
func (n *Node) Wake(now time.Duration, out protocols.Sender) {
	if n.err == nil {
		n.runTimers(now, out)
	}
	if now < n.reportAt {
		return
	}
	n.reportAt = now + n.config.Interval
	self := n.config.Self
	last := closed
	switch {
	case n.err != nil && !n.holds:
		last = aborted
	case !n.holds:
		n.reversePath(now, self, self, out)
		return
	}
	// The close alternates between both routes: the tree may have lost a node, and a NAT
	// before the source may have forgotten this one.
	message{last, self}.send(out, self, []protocols.Member{n.config.Source, n.config.Parent}[n.closes%2])
	n.closes++
}

func (n *Node) runTimers(now time.Duration, out protocols.Sender) {
	if n.in != nil {
		n.acknowledge(now, out)
	}
	if n.fusion != nil && n.fusion.wake(now, &n.segment) {
		n.sendUp(out)
	}
	if n.repair != nil {
		n.repair.wake(now, out)
	}
	if now >= n.commitAt {
		n.holds = true
		n.commitAt = now + commitPoll
		if n.store != nil {
			n.holds, n.err = n.store.Commit()
		}
		if n.holds || n.err != nil {
			n.commitAt = protocols.Never
			n.reportAt = now
		}
	}
	n.checkRepair(now)
}

// NextWake implements [protocols.Machine].
func (n *Node) NextWake() time.Duration {
	if n.err != nil {
		return n.reportAt
	}
	next := min(n.reportAt, n.commitAt, n.children.checkAt)
	if n.in != nil {
		next = min(next, n.in.NextWake())
	}
	if n.repair != nil {
		next = min(next, n.repair.nextWake())
	}
	return next
}
