package engine

import (
	"math"
	"slices"
	"time"
)

const (
	// ackDelay is Linux's least; RFC 5681 allows up to 500 ms.
	ackDelay = 40 * time.Millisecond
	// quickAcks is how many segments Linux acknowledges singly at the start,
	// and after a sign of loss.
	quickAcks = 16
)

// Receiver is the receiving half of a connection.
//
// After Receive, and at NextWake, call Next for the acknowledgement to send.
type Receiver struct {
	config Config
	next   int64
	// limit is the offset that the user has room up to.
	limit int64
	// length is that of the whole stream, or -1 until its end is seen.
	length int64
	// outOfOrder are the blocks beyond next, in order and apart.
	outOfOrder []Block
	// held counts the offsets in outOfOrder.
	held int64
	// recent holds an offset in each block last reported, the newest first.
	recent [MaxBlocks]int64

	// announced is next as last acknowledged.
	announced int64
	echo      Stamp
	duplicate bool
	quick     int
	ackAt     time.Duration
}

// NewReceiver returns a receiver at the start of a stream.
func NewReceiver(config Config) *Receiver {
	r := new(Receiver)
	r.init(config)
	return r
}

func (r *Receiver) init(config Config) {
	*r = Receiver{config: config, limit: math.MaxInt64, length: -1, ackAt: never}
	r.enterQuickAck()
}

func (r *Receiver) enterQuickAck() {
	if r.config.Acking == AckLinux {
		r.quick = quickAcks
	}
}

// Limit has the receiver take no data from offset on, until a later call moves
// that further. Without it the window always slides. Call Next afterwards.
func (r *Receiver) Limit(now time.Duration, offset int64) {
	if r.window() < int64(r.config.SegmentSize) && offset > r.limit {
		r.ackAt = now // the sender is waiting for this
	}
	r.limit = offset
}

func (r *Receiver) window() int64 { return max(min(r.config.Window, r.limit-r.next), 0) }

// Delivered returns how many bytes have arrived without a gap.
func (r *Receiver) Delivered() int64 {
	if r.Done() {
		return r.length
	}
	return r.next
}

// Arrived returns how many distinct bytes have arrived, those behind a gap included.
// Rates are taken from it, since Delivered jumps by a window when a gap is filled.
func (r *Receiver) Arrived() int64 {
	if r.length >= 0 {
		return r.next + r.held - 1 // the end of the stream takes an offset
	}
	return r.next + r.held
}

// Done reports whether the stream and its end have arrived.
func (r *Receiver) Done() bool { return r.length >= 0 && r.next > r.length }

// Receive takes a piece of the stream, and reports whether any of it is new.
// The user must then keep its bytes, at their offset.
func (r *Receiver) Receive(now time.Duration, data Data) bool {
	end := data.end()
	bytesEnd := data.Offset + int64(data.Length)
	if data.Offset <= r.announced && (r.echo == 0 || !data.Stamp.before(r.echo)) {
		r.echo = data.Stamp // RFC 7323, section 4.3
	}
	if end == data.Offset || bytesEnd > r.next+r.window() || r.length >= 0 && bytesEnd > r.length {
		r.ackAt = now
		return false
	}
	if data.Last {
		r.length = bytesEnd
	}
	if data.Offset == r.next && len(r.outOfOrder) == 0 {
		r.next = end
		r.scheduleAck(now, data.Last)
		return true
	}
	r.ackAt = now
	r.enterQuickAck()
	if end <= r.next || !r.insertBlock(Block{max(data.Offset, r.next), end}) {
		r.duplicate = true
		return false
	}
	if r.outOfOrder[0].Start == r.next {
		r.held -= r.outOfOrder[0].End - r.next
		r.next = r.outOfOrder[0].End
		r.outOfOrder = slices.Delete(r.outOfOrder, 0, 1)
	}
	return true
}

func (r *Receiver) scheduleAck(now time.Duration, last bool) {
	switch {
	case r.quick > 0:
		r.quick--
		r.ackAt = now
	case r.config.Acking == AckEach || last || r.next-r.announced > int64(r.config.SegmentSize):
		r.ackAt = now
	default:
		r.ackAt = min(r.ackAt, now+ackDelay)
	}
}

// insertBlock merges block into outOfOrder, and reports whether that changed anything.
func (r *Receiver) insertBlock(block Block) bool {
	first := r.searchBlocks(block.Start)
	last := first
	merged := block
	for ; last < len(r.outOfOrder) && r.outOfOrder[last].Start <= block.End; last++ {
		merged = Block{min(merged.Start, r.outOfOrder[last].Start), max(merged.End, r.outOfOrder[last].End)}
		r.held -= r.outOfOrder[last].End - r.outOfOrder[last].Start
	}
	r.held += merged.End - merged.Start
	changed := last != first+1 || merged != r.outOfOrder[first]
	r.outOfOrder = slices.Replace(r.outOfOrder, first, last, merged)

	// The newest block is reported first (RFC 2018, section 4).
	offset := block.Start
	for i := range r.recent {
		offset, r.recent[i] = r.recent[i], offset
		if offset >= merged.Start && offset < merged.End {
			break
		}
	}
	return changed
}

// searchBlocks returns the index of the first block in outOfOrder that ends at or after offset.
func (r *Receiver) searchBlocks(offset int64) int {
	low, high := 0, len(r.outOfOrder)
	for low < high {
		if mid := (low + high) / 2; r.outOfOrder[mid].End < offset {
			low = mid + 1
		} else {
			high = mid
		}
	}
	return low
}

// NextWake returns when an acknowledgement is due, or the largest Duration.
func (r *Receiver) NextWake() time.Duration { return r.ackAt }

// Next reports whether an acknowledgement is due, and if so writes it to ack.
func (r *Receiver) Next(now time.Duration, ack *Ack) bool {
	if now < r.ackAt {
		return false
	}
	r.Acknowledge(ack)
	return true
}

// Acknowledge writes the present state to ack, due or not, and takes it as sent.
func (r *Receiver) Acknowledge(ack *Ack) {
	ack.Next = r.next
	ack.Window = uint32(r.window())
	ack.Echo = r.echo
	ack.Duplicate = r.duplicate
	ack.BlockCount = 0
	r.announced = r.next
	r.duplicate = false
	r.ackAt = never
	if len(r.outOfOrder) == 0 || !r.config.Recovery.selective() {
		return
	}
	for _, offset := range r.recent {
		if offset <= r.next {
			continue
		}
		if block := r.outOfOrder[r.searchBlocks(offset)]; !slices.Contains(ack.Blocks[:ack.BlockCount], block) {
			ack.Blocks[ack.BlockCount] = block
			ack.BlockCount++
		}
	}
}
