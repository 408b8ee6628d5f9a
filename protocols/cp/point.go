package cp

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// The paper names these times, and gives no values (section 4.4).
const (
	reportInterval = 20 * time.Millisecond
	flowLifetime   = time.Second
	appLifetime    = 10 * time.Second
	// usageGain is the weight of the latest measurement of usage.
	usageGain = 0.25
)

// route stands in for the IP header of a flow's packets, which ours replace.
type route struct {
	App uint16 `json:"app"`
	// Endpoint is the flow's end in this cluster, and Peer the other point.
	Endpoint protocols.Member `json:"endpoint"`
	Peer     protocols.Member `json:"peer"`
	// Self is the member as which this point speaks for the flow.
	Self protocols.Member `json:"self"`
}

type pointConfig struct {
	Routes map[uint16]route `json:"routes"`
	// Headroom is that of each application whose data comes to this point.
	Headroom map[uint16]float64 `json:"headroom"`
}

// point is an aggregation point. It forwards each packet at once.
type point struct {
	pointConfig
	// apps is soft state, in the order in which it arose.
	apps     []*application
	reportAt time.Duration
	counters map[string]int64
	buffer   []byte
}

type application struct {
	path
	id     uint16
	seenAt time.Duration
	// members are the local endpoints that send data.
	members []*member
	byFlow  map[uint16]*member
	usage   rateMeter
	used    float64
}

type member struct {
	flow               uint16
	seenAt, informedAt time.Duration
}

func newPoint(_ protocols.Role, config pointConfig, _ uint64) (protocols.Machine, error) {
	return &point{pointConfig: config, reportAt: protocols.Never, counters: map[string]int64{}}, nil
}

func (p *point) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	h, rest, ok := parseHeader(packet.Body)
	hop, known := p.Routes[h.flow]
	if !ok || !known || hop.App != h.app {
		return
	}
	size := packet.Size() + protocols.DatagramOverhead
	switch {
	case h.leg == toPoint && packet.From == hop.Endpoint:
		app := p.application(now, h.app)
		if h.payload != tcpAck {
			app.admit(now, h.flow)
		}
		if h.payload == noPayload {
			return
		}
		app.use(now, size)
		app.expectFeedback(now)
		h.leg = acrossPoints
		h.probe = app.depart(now)
		p.send(out, hop.Self, hop.Peer, &h, rest, packet.Padding)

	case h.leg == acrossPoints && packet.From == hop.Peer:
		app := p.application(now, h.app)
		lost := app.arrive(now, h.probe, size)
		if lost {
			p.counters["cp_loss_events"]++
		}
		if h.payload == noPayload {
			return
		}
		h.leg = toEndpoint
		h.status = app.status()
		if m := app.byFlow[h.flow]; m != nil {
			m.informedAt = now
		}
		p.send(out, hop.Self, hop.Endpoint, &h, rest, packet.Padding)
		// Datagrams draw no answer that could carry the feedback.
		if h.payload == udpData && (lost || now-app.sentAt >= app.rtt) {
			p.counters["cp_bare_probes"]++
			p.send(out, hop.Self, hop.Peer, &header{leg: acrossPoints, app: h.app, flow: h.flow, probe: app.depart(now)}, nil, 0)
		}
	}
}

func (p *point) send(out protocols.Sender, from, to protocols.Member, h *header, rest []byte, padding int) {
	p.buffer = append(h.append(p.buffer[:0]), rest...)
	out.Send(protocols.Packet{From: from, To: to, Body: p.buffer, Padding: padding})
}

// application finds or makes the entry of id, and keeps it alive.
func (p *point) application(now time.Duration, id uint16) *application {
	i := slices.IndexFunc(p.apps, func(a *application) bool { return a.id == id })
	if i < 0 {
		i = len(p.apps)
		p.apps = append(p.apps, &application{id: id, path: newPath(max(p.Headroom[id], minHeadroom)), byFlow: map[uint16]*member{}})
		p.reportAt = min(p.reportAt, now+reportInterval)
	}
	p.apps[i].seenAt = now
	return p.apps[i]
}

// Wake forgets what has fallen silent, and reports to each endpoint that no
// packet has informed of late.
func (p *point) Wake(now time.Duration, out protocols.Sender) {
	if now < p.reportAt {
		return
	}
	p.apps = slices.DeleteFunc(p.apps, func(a *application) bool { return now-a.seenAt >= appLifetime })
	for _, app := range p.apps {
		app.expire(now)
		app.use(now, 0)
		for _, m := range app.members {
			if now-m.informedAt >= reportInterval {
				m.informedAt = now
				p.counters["cp_reports"]++
				hop := p.Routes[m.flow]
				p.send(out, hop.Self, hop.Endpoint, &header{leg: toEndpoint, app: app.id, flow: m.flow, status: app.status()}, nil, 0)
			}
		}
	}
	p.reportAt = now + reportInterval
	if len(p.apps) == 0 {
		p.reportAt = protocols.Never
	}
}

func (p *point) NextWake() time.Duration  { return p.reportAt }
func (p *point) Done() bool               { return false }
func (p *point) Report() protocols.Report { return protocols.Report{Counters: p.counters} }

func (a *application) admit(now time.Duration, flow uint16) {
	m := a.byFlow[flow]
	if m == nil {
		m = &member{flow: flow, informedAt: now - reportInterval}
		a.members = append(a.members, m)
		a.byFlow[flow] = m
	}
	m.seenAt = now
}

func (a *application) expire(now time.Duration) {
	a.members = slices.DeleteFunc(a.members, func(m *member) bool {
		if now-m.seenAt < flowLifetime {
			return false
		}
		delete(a.byFlow, m.flow)
		return true
	})
}

func (a *application) use(now time.Duration, bytes int) {
	if a.usage.count(now, bytes, max(a.rtt, reportInterval)) {
		a.used += float64(usageGain * (a.usage.rate - a.used))
	}
}

func (a *application) status() status {
	return status{flows: len(a.members), rtt: a.rtt, available: a.available, used: a.used, lossRate: a.lossRate}
}
