package network

import (
	"time"

	"github.com/ticplab/ticplab/internal/eventqueue"
)

// transmitter feeds a wire on which a packet's departure is not known as it
// arrives: one with a queue discipline, changes or a trace. It takes an event for
// each packet that it sends. From there on the packet is in the port's ring.
type transmitter struct {
	port  *port
	queue discipline
	// early holds the packets that the wire's own host has handed over ahead of the model's time.
	early fifo
	// busy says that an event is due: the last bit of sending leaves, or the trace lets a packet start.
	busy    bool
	sending *inFlightPacket
	cursor  traceCursor
	// lastArrival keeps packets in order when the delay falls.
	lastArrival time.Duration
}

// transmitterEvent is what a negative Item of the event queue stands for, beside its wire.
type transmitterEvent int32

const (
	wireFree transmitterEvent = iota
	packetDue
)

func (x *transmitter) item(event transmitterEvent) int32 {
	return ^(int32(x.port.id)<<1 | int32(event))
}

// runTransmitter handles the first event, which is a transmitter's.
func (m *Model) runTransmitter(first eventqueue.Event) {
	m.events.RemoveFirst()
	m.now = first.At
	x := m.ports[^first.Item>>1].transmitter
	if transmitterEvent(^first.Item&1) == wireFree {
		m.finishSending(x)
		m.startSending(x)
		return
	}
	t := x.early.pop()
	m.scheduleEarly(x)
	m.admit(x, t)
}

// offer takes a packet that reaches x at the given time.
func (m *Model) offer(at time.Duration, x *transmitter, t *inFlightPacket) {
	if at == m.now && x.early.empty() {
		m.admit(x, t)
		return
	}
	x.early.push(at, t)
	if x.early.packets == 1 {
		m.scheduleEarly(x)
	}
}

func (m *Model) scheduleEarly(x *transmitter) {
	if !x.early.empty() {
		m.sequence++
		m.events.Add(eventqueue.Event{At: x.early.first.queuedAt, Order: m.sequence, Item: x.item(packetDue)})
	}
}

func (m *Model) admit(x *transmitter, t *inFlightPacket) {
	x.queue.enqueue(m.now, t)
	if !x.busy {
		m.startSending(x)
	}
}

// startSending takes packets from the queue until one holds the wire, or none is left.
func (m *Model) startSending(x *transmitter) {
	x.busy = false
	for !x.queue.empty() {
		free := m.now + x.wait(m.trialTime())
		if free == m.now {
			x.sending = x.queue.dequeue(m.now)
			if x.sending == nil {
				return
			}
			free = min(m.now+x.sendingTime(m.trialTime(), x.sending.Size), maxTime)
		}
		if free > m.now {
			x.busy = true
			// With an Order of 0, a packet that arrives in the same instant finds the place free.
			m.events.Add(eventqueue.Event{At: free, Item: x.item(wireFree)})
			return
		}
		m.finishSending(x)
	}
}

func (m *Model) finishSending(x *transmitter) {
	if x.sending != nil {
		x.lastArrival = max(x.lastArrival, m.now+x.port.at(m.trialTime()).Delay)
		m.propagate(x.port, x.sending, m.now, x.lastArrival)
		x.sending = nil
	}
}

// wait returns how long it is until a packet can start. Like sendingTime it takes the trial's time.
func (x *transmitter) wait(now time.Duration) time.Duration {
	if x.port.Trace == nil || now < 0 {
		return 0
	}
	return x.cursor.seek(x.port.Trace, now) - now
}

func (x *transmitter) sendingTime(now time.Duration, size int) time.Duration {
	switch p := x.port; {
	case now >= 0 && p.Trace != nil:
		return x.cursor.consume(p.Trace, size) - now
	case now >= 0 && p.Changes != nil:
		return p.changingSendingTime(now, size)
	default:
		return p.sendingTime(size)
	}
}
