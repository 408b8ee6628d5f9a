// Package flowmeter measures the delay, loss and rate of a trial's flows in the
// link model, for the lab and the simulator alike.
//
// This package is not meant for use by other modules, and may change with any
// release. It is public only because the lab and the simulator import it. Read
// its figures from the Deliveries of a [testbed.Outcome].
package flowmeter

import (
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// A packet's label is its hop, shifted left, with this bit if the flow's sender
// sent it in the measured time.
const measured = 1

// Meter follows the packets of a plan's routes through the link model.
//
// Its driver passes each packet of a [Hop] to Send before the model gets it, and each
// packet with a Label to Deliver. Times count from the trial's start.
type Meter struct {
	model       *network.Model
	from, until time.Duration
	hops        []*hop // by Hop
	into        []Hop  // by the member that the hop leads to
	routes      []*route
}

// route is the way to one receiver. Its first hop counts what was sent, and its last what arrived.
type route struct {
	flow        int
	host        string
	first, last *hop
	dropped     int64
}

// sender holds what a flow's sender has sent on one hop.
type sender struct {
	packets int64
	bytes   protocols.Meter
}

// receiver holds what has reached the end of one hop.
type receiver struct {
	delays         metric.Histogram
	bytes, payload protocols.Meter
}

// New returns the meter of trial, which model is to carry.
func New(trial testbed.Trial, model *network.Model) *Meter {
	m := &Meter{model: model, from: trial.MeasureFrom, until: trial.MeasureUntil, hops: []*hop{None: nil}}
	if trial.Plan != nil {
		m.addRoutes(trial.Plan, trial.Topology)
	}
	model.Dropped = m.drop
	return m
}

// Between returns the hop of the packets from one member to another, or to a group.
func (m *Meter) Between(from, to protocols.Member) Hop {
	if int(to) < len(m.into) {
		if id := m.into[to]; id != None && m.hops[id].from == from {
			return id
		}
	}
	return None
}

// Send counts and labels a packet that enters a hop.
func (m *Meter) Send(now time.Duration, id Hop, packet *network.Packet) {
	h := m.hops[id]
	switch {
	case h.relayed:
		if arrived, ok := h.waiting.take(now, packet.Size); ok {
			packet.Label = uint32(id)<<1 | arrived.label&measured
			packet.Delay = arrived.delay
		}
	case h.copies == nil:
		packet.Label = m.label(now, id)
		h.sent.count(now, packet)
	default:
		packet.Label = m.label(now, id)
		for _, branch := range h.copies {
			branch.sent.count(now, packet)
		}
	}
}

func (m *Meter) label(now time.Duration, id Hop) uint32 {
	if now >= m.from && now < m.until {
		return uint32(id)<<1 | measured
	}
	return uint32(id) << 1
}

func (s *sender) count(now time.Duration, packet *network.Packet) {
	s.packets += int64(packet.Label & measured)
	s.bytes.Add(now, packet.Size)
}

// hopOf returns nil without a label, and for a multicast packet's copy that goes to no receiver.
func (m *Meter) hopOf(label uint32, to int) *hop {
	h := m.hops[label>>1]
	if h != nil && h.copies != nil {
		return h.copies[to]
	}
	return h
}

// Deliver counts a packet with a Label that has reached its host.
func (m *Meter) Deliver(now time.Duration, packet *network.Packet) {
	h := m.hopOf(packet.Label, packet.To)
	if h == nil {
		return
	}
	h.arrived.addDelay(packet)
	h.arrived.bytes.Add(now, packet.Size)
	for _, next := range h.next {
		next.waiting.put(arrival{at: now, delay: packet.Delay, size: packet.Size, label: packet.Label})
	}
}

// CountPayload counts the bytes behind the transport header of a packet that was passed to Deliver.
func (m *Meter) CountPayload(now time.Duration, packet *network.Packet, bytes int) {
	if h := m.hopOf(packet.Label, packet.To); h != nil {
		h.arrived.payload.Add(now, bytes)
	}
}

func (r *receiver) addDelay(packet *network.Packet) {
	if packet.Label&measured != 0 {
		r.delays.Add(packet.Delay)
	}
}

func (m *Meter) drop(label uint32, to int) {
	if h := m.hopOf(label, to); h != nil && label&measured != 0 {
		for _, route := range h.routes {
			route.dropped++
		}
	}
}

// Finish returns the figures of each route. It first runs the model until it is empty,
// or else the packets still under way would count as sent, but never as slow or lost.
func (m *Meter) Finish() []testbed.Delivery {
	for len(m.routes) > 0 {
		packet, _ := m.model.Deliver(network.Never)
		if packet == nil {
			break
		}
		if h := m.hopOf(packet.Label, packet.To); h != nil {
			h.arrived.addDelay(packet)
		}
	}
	m.model.Dropped = nil
	var deliveries []testbed.Delivery
	for _, r := range m.routes {
		sent, arrived := &r.first.sent, &r.last.arrived
		deliveries = append(deliveries, testbed.Delivery{
			Flow: r.flow, Host: r.host, Sent: sent.packets, Dropped: r.dropped, Delays: arrived.delays,
			SentBytes: &sent.bytes, DeliveredBytes: &arrived.bytes, PayloadBytes: &arrived.payload,
		})
	}
	return deliveries
}
