package lab

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/ticplab/ticplab/testbed"
)

// maxCapture is the most bytes of one trial's capture, which is some 380,000 TCP packets.
const maxCapture = 32_000_000

// The pcapng format (draft-ietf-opsawg-pcapng).
const (
	sectionBlock   = 0x0a0d0d0a
	interfaceBlock = 1
	packetBlock    = 6
	byteOrderMagic = 0x1a2b3c4d
	linkTypeRaw    = 101 // packets begin with their IP header

	blockFrame   = 12 // a block's type, and its length before and after the body
	packetFields = 20 // interface, time in microseconds, captured and original length

	// maxHeaders is an IP and a TCP header, each with all the options that it can hold.
	maxHeaders = 120
)

// capture holds the headers of the packets that a trial's hosts send, as a pcapng
// file. It stays in memory, since a write to the disk could hold the forwarder up.
type capture struct {
	file    []byte // its capacity is the limit
	omitted int64
}

func newCapture(limit int) *capture {
	c := &capture{file: make([]byte, 0, limit)}
	// Version 1.0, and a section of unknown length.
	c.addBlock(sectionBlock, nil, byteOrderMagic, 1, ^uint32(0), ^uint32(0))
	c.addBlock(interfaceBlock, nil, linkTypeRaw, maxHeaders)
	return c
}

// addBlock writes little-endian, so a 16-bit field that a 0 follows can pass as one of fields.
func (c *capture) addBlock(kind uint32, data []byte, fields ...uint32) {
	padding := -len(data) & 3
	length := uint32(blockFrame + 4*len(fields) + len(data) + padding)
	c.file = binary.LittleEndian.AppendUint32(c.file, kind)
	c.file = binary.LittleEndian.AppendUint32(c.file, length)
	for _, field := range fields {
		c.file = binary.LittleEndian.AppendUint32(c.file, field)
	}
	c.file = append(c.file, data...)
	c.file = append(c.file, make([]byte, padding)...)
	c.file = binary.LittleEndian.AppendUint32(c.file, length)
}

// add keeps a packet that was sent at the given time.
func (c *capture) add(sent time.Time, d datagram) {
	if cap(c.file)-len(c.file) < blockFrame+packetFields+maxHeaders {
		c.omitted++
		return
	}
	headers := d.headers()
	micros := uint64(sent.UnixMicro())
	c.addBlock(packetBlock, headers, 0, uint32(micros>>32), uint32(micros), uint32(len(headers)), uint32(len(d)))
}

// headers returns d without the data of its transport.
func (d datagram) headers() []byte {
	size := d.headerSize()
	if segment := d.payload(protocolTCP, tcpHeader); segment != nil {
		size += segmentHeaderSize(segment)
	} else if !d.laterFragment() {
		size += udpHeader // which is also the size of ICMP's header
	}
	return d[:min(size, len(d))]
}

// startCapture keeps the headers of the trial that has just begun.
func (e *emulator) startCapture() {
	c := newCapture(maxCapture)
	e.Lock()
	defer e.Unlock()
	e.capture = c
}

// finishCapture hands any capture over to outcome. The caller holds the lock.
func (e *emulator) finishCapture(outcome *testbed.Outcome) {
	c := e.capture
	if c == nil {
		return
	}
	e.capture = nil
	outcome.Capture = c.file
	if c.omitted > 0 {
		outcome.Counters["pcap_omitted_packets"] = c.omitted
		outcome.Warnings = append(outcome.Warnings,
			fmt.Sprintf("the packet capture reached its limit of %d MB before the trial ended: shorten the trial or lower its rates", maxCapture/1_000_000))
	}
}
