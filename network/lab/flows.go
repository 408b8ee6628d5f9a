package lab

import (
	"encoding/binary"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/testbed"
	"github.com/ticplab/ticplab/testbed/flowmeter"
)

// maxFragmented bounds the packets whose last fragment is awaited. A kernel sends
// the fragments of a packet back to back, so there are only ever a few.
const maxFragmented = 4096

// flows measures the flows of a trial, from the moment at which its roles start.
type flows struct {
	start      time.Duration // in the model's time
	meter      *flowmeter.Meter
	classifier *flowmeter.Classifier
	fragmented map[fragmentKey]flowmeter.Hop
}

// fragmentKey is what the fragments of one packet share (RFC 791).
type fragmentKey struct {
	addresses [8]byte
	id        [2]byte
	protocol  byte
}

// startFlows begins to measure the flows of trial, whose roles start now.
func (e *emulator) startFlows(trial testbed.Trial, ports map[string]testbed.Ports) {
	if len(trial.Plan.Routes) == 0 {
		return
	}
	e.Lock()
	defer e.Unlock()
	meter := flowmeter.New(trial, e.model)
	e.flows = &flows{meter: meter, classifier: flowmeter.NewClassifier(meter, trial.Topology, ports), fragmented: map[fragmentKey]flowmeter.Hop{}}
	e.flows.start = time.Since(e.start)
}

// finishFlows ends the measuring. The caller holds the lock.
func (e *emulator) finishFlows() []testbed.Delivery {
	if e.flows == nil {
		return nil
	}
	meter := e.flows.meter
	e.flows = nil
	return meter.Finish()
}

// send counts and labels packet if it belongs to a flow. f may be nil.
func (f *flows) send(sent time.Duration, packet *network.Packet) {
	if f == nil || sent < f.start {
		return
	}
	if hop := f.classify(packet); hop != flowmeter.None {
		f.meter.Send(sent-f.start, hop, packet)
	}
}

// deliver counts packet if send has labelled it. f may be nil.
func (f *flows) deliver(due time.Duration, packet *network.Packet) {
	if f != nil && packet.Label != 0 {
		f.meter.Deliver(due-f.start, packet)
		f.meter.CountPayload(due-f.start, packet, payloadSize(packet.Data))
	}
}

// payloadSize returns the bytes of d that are no IP, TCP or UDP header.
func payloadSize(d datagram) int {
	if udp := d.payload(protocolUDP, udpHeader); udp != nil {
		return len(udp) - udpHeader
	}
	if segment := d.payload(protocolTCP, tcpHeader); segment != nil {
		return len(segment) - segmentHeaderSize(segment)
	}
	return len(d) - d.headerSize()
}

func (f *flows) classify(packet *network.Packet) flowmeter.Hop {
	d := datagram(packet.Data)
	key := fragmentKey{[8]byte(d[12:]), [2]byte(d[4:]), d[9]}
	if d.laterFragment() {
		hop := f.fragmented[key]
		if !d.moreFragments() {
			delete(f.fragmented, key)
		}
		return hop
	}
	hop := f.classifyByHeader(packet)
	if d.moreFragments() {
		if len(f.fragmented) >= maxFragmented {
			clear(f.fragmented)
		}
		f.fragmented[key] = hop
	}
	return hop
}

func (f *flows) classifyByHeader(packet *network.Packet) flowmeter.Hop {
	d := datagram(packet.Data)
	if udp := d.payload(protocolUDP, udpHeader); udp != nil {
		from, to := sockets(packet, udp)
		return f.classifier.UDP(from, to, udp[udpHeader:])
	}
	if segment := d.payload(protocolTCP, tcpHeader); segment != nil {
		from, to := sockets(packet, segment)
		return f.classifier.TCP(from, to, binary.BigEndian.Uint32(segment[4:]), segment[13]&tcpSYN != 0, segment[segmentHeaderSize(segment):])
	}
	return flowmeter.None
}

// sockets reads the ports with which the headers of both UDP and TCP begin.
func sockets(packet *network.Packet, header []byte) (from, to flowmeter.Socket) {
	return flowmeter.Socket{Host: packet.From, Port: binary.BigEndian.Uint16(header)},
		flowmeter.Socket{Host: packet.To, Port: binary.BigEndian.Uint16(header[2:])}
}
