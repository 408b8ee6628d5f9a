package kerneltcp

import (
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"time"
)

// maxBatches bounds the log of a connection, where retransmitted and short segments
// stay for ever. Half of it covers 40 s behind one gap.
const maxBatches = 4096

// batch is the segments that arrived evenly from one time to another, the last at its end.
type batch struct {
	from, to time.Duration
	segments int
	// claimed counts the bytes that reads have been attributed to the batch.
	claimed int
}

// arrivalLog tells when the bytes of a read arrived. The kernel holds back all
// data behind a gap, and hands it over at once when the gap is filled, so the times
// of reads would show rates that no link carries.
type arrivalLog struct {
	batches []batch
	counts  receivedSegments
	at      time.Duration // of counts
}

// observe logs the segments that are new in counts.
func (l *arrivalLog) observe(now time.Duration, counts receivedSegments) {
	if len(l.batches) >= maxBatches {
		l.batches = slices.Delete(l.batches, 0, maxBatches/2)
	}
	if fresh := int(counts.segments - l.counts.segments); fresh > 0 {
		l.batches = append(l.batches, batch{from: l.at, to: now, segments: fresh})
	}
	l.counts = counts
	l.at = now
}

// attribute counts bytes that were just read at the times of the newest segments
// that no read has claimed. Without such segments, it counts them at the present time.
func (l *arrivalLog) attribute(bytes int, count func(at time.Duration, bytes int)) {
	size := l.counts.size
	for bytes > 0 && len(l.batches) > 0 {
		b := &l.batches[len(l.batches)-1]
		if b.claimed < b.segments*size {
			taken := min(bytes, size-b.claimed%size)
			count(b.to-(b.to-b.from)/time.Duration(b.segments)*time.Duration(b.claimed/size), taken)
			b.claimed += taken
			bytes -= taken
		}
		if b.claimed >= b.segments*size {
			l.batches = l.batches[:len(l.batches)-1]
		}
	}
	if bytes > 0 {
		count(l.at, bytes)
	}
}

type deadlineReader interface {
	io.Reader
	SetReadDeadline(deadline time.Time) error
}

// meteredReader counts each byte that it reads at the time of its arrival.
type meteredReader struct {
	host     *Host
	conn     *net.TCPConn
	count    func(at time.Duration, bytes int)
	log      arrivalLog
	deadline time.Time // the caller's
	sampleAt time.Time // the connection's deadline
}

func (h *Host) newMeteredReader(conn *net.TCPConn, count func(at time.Duration, bytes int)) *meteredReader {
	return &meteredReader{host: h, conn: conn, count: count, log: arrivalLog{at: h.now()}}
}

// SetReadDeadline takes effect within a sampleInterval of the deadline.
func (r *meteredReader) SetReadDeadline(deadline time.Time) error {
	r.deadline = deadline
	return nil
}

// Read looks at the kernel's counters each sampleInterval while it waits, since
// segments behind a gap wake no reader.
func (r *meteredReader) Read(buffer []byte) (int, error) {
	for {
		if now := time.Now(); !now.Before(r.sampleAt) {
			r.sampleAt = now.Add(sampleInterval)
			if err := r.conn.SetReadDeadline(r.sampleAt); err != nil {
				return 0, err
			}
		}
		n, err := r.conn.Read(buffer)
		info, _ := readTCPInfo(r.conn) // without counters, bytes count when they are read
		r.log.observe(r.host.now(), info.received)
		r.log.attribute(n, r.count)
		overdue := !r.deadline.IsZero() && time.Now().After(r.deadline)
		if overdue || !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
	}
}
