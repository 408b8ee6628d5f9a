package kerneltcp

import (
	"fmt"
	"time"
)

const (
	// limitedShare is the part of its busy time for which a buffer must hold a
	// connection back. Loss recovery fills a buffer of ample size for less.
	limitedShare = 0.2
	// Linux doubles a buffer each round trip as a connection needs it, and so takes
	// up to autotuningRounds from the default size to the default limit.
	autotuningRounds = 8
	// minLimitedTime is ten ticks of the coarsest clock that the kernel counts by.
	minLimitedTime = 100 * time.Millisecond
	// A round trip of queueingFactor times the least shows a standing queue. The
	// link is then full, and a larger buffer would only lengthen the queue.
	queueingFactor = 1.5
)

// bufferLimits is the set of socket buffers that limited a sender's rate.
type bufferLimits uint8

const (
	sendBuffer bufferLimits = 1 << iota
	receiveBuffer
)

func (s tcpInfo) bufferLimits() bufferLimits {
	if float64(s.roundTrip) > queueingFactor*float64(s.minRoundTrip) {
		return 0
	}
	least := max(time.Duration(limitedShare*float64(s.busy)), autotuningRounds*s.roundTrip, minLimitedTime)
	var limits bufferLimits
	if s.sendBufferLimited > least {
		limits |= sendBuffer
	}
	if s.receiveWindowLimited > least {
		limits |= receiveBuffer
	}
	return limits
}

func (l bufferLimits) warnings(subject, sender, receiver string) []string {
	const format = "%s was limited by a %s buffer, and not by the network: have root raise the last value of net.ipv4.%s on %s"
	var warnings []string
	if l&sendBuffer != 0 {
		warnings = append(warnings, fmt.Sprintf(format, subject, "send", "tcp_wmem", sender))
	}
	if l&receiveBuffer != 0 {
		warnings = append(warnings, fmt.Sprintf(format, subject, "receive", "tcp_rmem", receiver))
	}
	return warnings
}
