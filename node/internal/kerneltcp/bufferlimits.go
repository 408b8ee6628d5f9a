package kerneltcp

import (
	"fmt"
	"net"
	"time"
)

const (
	// limitedFraction is the fraction of its busy time for which a buffer must hold a
	// connection back. Loss recovery fills a buffer of ample size for less.
	limitedFraction = 0.2
	// Linux grows both buffers as a connection needs them. The send buffer follows the
	// window within sendTuningRounds round trips. The receive buffer doubles in each,
	// and takes up to receiveTuningRounds from its default size to its limit.
	sendTuningRounds    = 2
	receiveTuningRounds = 8
	// minLimitedTime is ten ticks of the coarsest clock that the kernel counts by.
	minLimitedTime = 100 * time.Millisecond
	// A sender's own bursts can double its round trip on a link with room. More shows
	// a standing queue, which a larger buffer would only lengthen.
	queueingFactor = 2
)

// bufferLimits is the set of socket buffers that limited a sender's rate.
type bufferLimits uint8

const (
	sendBuffer bufferLimits = 1 << iota
	receiveBuffer
)

// congested reports whether the path is full. That fills buffers of any size.
func (s tcpInfo) congested() bool {
	return s.recovering || s.roundTrip > queueingFactor*s.minRoundTrip
}

func (s tcpInfo) bufferLimits() bufferLimits {
	least := max(time.Duration(limitedFraction*float64(s.busy)), minLimitedTime)
	var limits bufferLimits
	if s.sendBufferLimited > max(least, sendTuningRounds*s.roundTrip) {
		limits |= sendBuffer
	}
	if s.receiveWindowLimited > max(least, receiveTuningRounds*s.roundTrip) {
		limits |= receiveBuffer
	}
	return limits
}

// watchBuffers samples conn until stop is called, which returns the limits so far.
func watchBuffers(conn *net.TCPConn) (stop func() bufferLimits) {
	done := make(chan struct{})
	result := make(chan bufferLimits, 1)
	// Most sources have written all their data before the first sample is due.
	first := time.AfterFunc(sampleInterval, func() { result <- sampleBuffers(conn, done) })
	return func() bufferLimits {
		if first.Stop() {
			return 0
		}
		close(done)
		return <-result
	}
}

func sampleBuffers(conn *net.TCPConn, done <-chan struct{}) bufferLimits {
	ticker := time.NewTicker(sampleInterval)
	defer ticker.Stop()
	var times limitedTimes
	for {
		if info, known := readTCPInfo(conn); known {
			times.add(info, sendBufferFull(conn))
		}
		select {
		case <-ticker.C:
		case <-done:
			return times.limits()
		}
	}
}

// limitedTimes sums the times in which a buffer was the limit on a path with room.
type limitedTimes struct {
	last          tcpInfo
	send, receive time.Duration
}

// add takes a sample. The kernel starts its clock for the send buffer only if a writer
// is already waiting when the last queued byte leaves, and so misses a sender whose
// every write leaves at once. A full buffer with nothing left to send shows that one.
func (t *limitedTimes) add(info tcpInfo, sendBufferFull bool) {
	before := t.last
	t.last = info
	if info.congested() {
		return
	}
	t.receive += info.receiveWindowLimited - before.receiveWindowLimited
	if sendBufferFull && info.unsent < info.segmentSize {
		t.send += info.busy - before.busy
	} else {
		t.send += info.sendBufferLimited - before.sendBufferLimited
	}
}

func (t *limitedTimes) limits() bufferLimits {
	info := t.last
	info.sendBufferLimited = t.send
	info.receiveWindowLimited = t.receive
	return info.bufferLimits()
}

func (l bufferLimits) warnings(subject, sender, receiver string) []string {
	const format = "%s was limited by a %s buffer: have root raise the last value of net.ipv4.%s on %s"
	var warnings []string
	if l&sendBuffer != 0 {
		warnings = append(warnings, fmt.Sprintf(format, subject, "send", "tcp_wmem", sender))
	}
	if l&receiveBuffer != 0 {
		warnings = append(warnings, fmt.Sprintf(format, subject, "receive", "tcp_rmem", receiver))
	}
	return warnings
}
