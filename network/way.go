package network

import "time"

// sender is a host that has sent a packet.
type sender struct {
	up   *port
	last time.Duration // when it last gave that wire a packet
	// Most hosts send where they sent before, which saves looking for the way.
	to  int
	way *way
}

func (m *Model) sender(host int) *sender {
	s := &m.senders[host]
	if s.up == nil {
		s.up = m.port(m.topology.up(host))
	}
	return s
}

// way leads from a router to a host.
type way struct {
	ports []*port // but the ideal ones, which take no event
	pace  pace
}

type wayKey struct {
	from router
	to   int32
}

// pace is what sizes the jitter of packets that are to cross some wires.
type pace struct {
	slowest *port
	delay   time.Duration
}

// widen makes p the pace of the worse of two ways.
func (p *pace) widen(other pace) {
	p.delay = max(p.delay, other.delay)
	if p.slowest == nil || other.slowest.Rate != 0 && (p.slowest.Rate == 0 || other.slowest.Rate < p.slowest.Rate) {
		p.slowest = other.slowest
	}
}

// way returns the way to a host from the router of another.
func (m *Model) way(from, to int) *way {
	t := m.topology
	key := wayKey{t.attachment[from], int32(to)}
	if known := m.ways[key]; known != nil {
		return known
	}
	var buffer [64]wireID
	path := append(t.routing.appendRoute(buffer[:0], key.from, t.attachment[to]), t.up(to).opposite())
	found := &way{ports: make([]*port, 0, len(path)), pace: pace{delay: t.delay(path)}}
	for _, w := range path {
		p := m.port(w)
		found.pace.widen(pace{slowest: p})
		if p.Rate != 0 || p.Delay != 0 || p.Loss != 0 {
			found.ports = append(found.ports, p)
		}
	}
	m.ways[key] = found
	return found
}
