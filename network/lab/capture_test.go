package lab

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/ticplab/ticplab/testbed"
)

func TestACaptureStopsAtItsLimitWithWholeBlocks(t *testing.T) {
	const limit, packets = 2000, 100
	e := twoHostEmulator(t)
	e.capture = newCapture(limit)
	for i := range packets {
		e.accept(0, time.Duration(i), ipPacket(0, []byte{protocolTCP, protocolUDP}[i%2], 1, 2, 1500))
	}
	var outcome testbed.Outcome
	if err := e.annotate(&outcome, lateness{}); err != nil {
		t.Fatal(err)
	}
	var kept int64
	for rest := outcome.Capture; len(rest) > 0; rest = rest[binary.LittleEndian.Uint32(rest[4:]):] {
		if binary.LittleEndian.Uint32(rest) == packetBlock {
			kept++
		}
	}
	omitted := outcome.Counters["pcap_omitted_packets"]
	if len(outcome.Capture) > limit || kept < 20 || kept+omitted != packets || len(outcome.Warnings) != 1 {
		t.Errorf("%d bytes hold %d packets and omit %d; warnings: %q", len(outcome.Capture), kept, omitted, outcome.Warnings)
	}
}
