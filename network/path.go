package network

import "time"

// sender is a host that has sent a packet.
type sender struct {
	up   *port
	last time.Duration // when it last gave that wire a packet
	// Most hosts send where they sent before, which saves looking up the path.
	to   int
	path *path
}

func (m *Model) sender(host int) *sender {
	s := &m.senders[host]
	if s.up == nil {
		s.up = m.port(m.topology.up(host))
	}
	return s
}

// path leads from a router to a host.
type path struct {
	first   *pathHop // nil if all its wires are ideal, since those take no event
	metrics pathMetrics
}

// pathHop is a wire of a path.
type pathHop struct {
	port *port
	next *pathHop
}

type pathKey struct {
	from router
	to   int32
}

// pathMetrics are a path's bottleneck and propagation delay, which size the send jitter.
type pathMetrics struct {
	slowest *port
	delay   time.Duration
}

// merge keeps the slower bottleneck and the longer delay of p and other.
func (p *pathMetrics) merge(other pathMetrics) {
	p.delay = max(p.delay, other.delay)
	if p.slowest == nil || other.slowest.Rate != 0 && (p.slowest.Rate == 0 || other.slowest.Rate < p.slowest.Rate) {
		p.slowest = other.slowest
	}
}

// path returns the path to a host from the router of another.
func (m *Model) path(from, to int) *path {
	t := m.topology
	key := pathKey{t.attachment[from], int32(to)}
	if known := m.paths[key]; known != nil {
		return known
	}
	var buffer [stackPathLength]wireID
	wires := append(t.routing.appendRoute(buffer[:0], key.from, t.attachment[to]), t.up(to).opposite())
	found := &path{metrics: pathMetrics{delay: t.delay(wires)}}
	hops, link := make([]pathHop, 0, len(wires)), &found.first
	for _, w := range wires {
		p := m.port(w)
		found.metrics.merge(pathMetrics{slowest: p})
		if p.Rate != 0 || p.Delay != 0 || p.Loss != 0 || p.transmitter != nil {
			hops = append(hops, pathHop{port: p})
			*link = &hops[len(hops)-1]
			link = &(*link).next
		}
	}
	m.paths[key] = found
	return found
}
