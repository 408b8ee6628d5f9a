package ping

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
)

const (
	// A target is probed until minSamples have come back and the two least
	// agree, or else until maxSamples have, or maxProbes are spent.
	minSamples = 4
	maxSamples = 6
	maxProbes  = 12

	// Two samples agree within one part in toleranceDivisor, which is 2%, plus
	// hostJitter, which is most of the difference on a LAN.
	toleranceDivisor = 50
	hostJitter       = 200 * time.Microsecond

	// minSweep keeps the probes of one target apart, so that one short queue does not delay them all.
	minSweep = 50 * time.Millisecond
	// replyTimeout is how long the last probe's answer is waited for.
	replyTimeout = 2 * time.Second
)

// A packet is one of these bytes and the number of the probe.
const (
	probe byte = iota
	answer
)

type target struct {
	member        protocols.Member
	sent          [maxProbes]time.Duration // Never once answered
	probes        int
	samples       int
	least, second time.Duration
}

func (t *target) converged() bool {
	agree := t.second-t.least <= t.least/toleranceDivisor+hostJitter
	return t.samples >= maxSamples || t.samples >= minSamples && agree
}

// machine answers all probes, and sends its own to one target after another.
type machine struct {
	self     protocols.Member
	targets  []target
	byMember map[protocols.Member]*target
	order    []int
	random   *rand.Rand
	gap      time.Duration

	slot    int // how many probing slots have passed
	next    time.Duration
	pending int // targets that have not converged
	body    [2]byte
}

func newMachine(role protocols.Role, c config, from uint64) (protocols.Machine, error) {
	m := &machine{self: role.First, targets: make([]target, len(c.Targets)), byMember: map[protocols.Member]*target{}, random: seed.Rand(from, "ping")}
	for i, member := range c.Targets {
		m.targets[i] = target{member: member, least: protocols.Never, second: protocols.Never}
		if member == m.self {
			m.targets[i] = target{samples: maxSamples}
			continue
		}
		m.byMember[member] = &m.targets[i]
	}
	m.pending = len(m.byMember)
	if m.pending == 0 {
		return m, nil
	}
	m.gap = c.Sweep / time.Duration(len(c.Targets))
	if m.gap <= 0 {
		return nil, errors.New("the interval between ping's probes must be positive")
	}
	m.order = m.random.Perm(len(c.Targets))
	m.next = m.jitter()
	return m, nil
}

// jitter keeps the probes of two hosts from meeting in every sweep.
func (m *machine) jitter() time.Duration { return time.Duration(m.random.Int64N(int64(m.gap))) }

func (m *machine) Wake(now time.Duration, out protocols.Sender) {
	if m.pending == 0 || now < m.next {
		return
	}
	slots := maxProbes * len(m.targets)
	if m.slot == slots {
		m.pending = 0
		return
	}
	if t := &m.targets[m.order[m.slot%len(m.order)]]; !t.converged() {
		t.sent[t.probes] = now
		m.send(out, t.member, probe, byte(t.probes))
		t.probes++
	}
	m.slot++
	if m.slot == slots {
		m.next = now + replyTimeout
	} else {
		// A host that was held up does not catch up in a burst.
		m.next = max(time.Duration(m.slot)*m.gap+m.jitter(), now+m.gap/2+1)
	}
}

func (m *machine) send(out protocols.Sender, to protocols.Member, what, number byte) {
	m.body = [2]byte{what, number}
	out.Send(protocols.Packet{From: m.self, To: to, Body: m.body[:]})
}

func (m *machine) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if len(packet.Body) != len(m.body) {
		return
	}
	what := packet.Body[0]
	number := packet.Body[1]
	if what == probe {
		m.send(out, packet.From, answer, number)
		return
	}
	t := m.byMember[packet.From]
	if what != answer || t == nil || m.pending == 0 || t.converged() || int(number) >= t.probes || t.sent[number] == protocols.Never {
		return
	}
	sample := now - t.sent[number]
	t.sent[number] = protocols.Never
	t.second = min(t.second, max(t.least, sample))
	t.least = min(t.least, sample)
	t.samples++
	if t.converged() {
		m.pending--
	}
}

func (m *machine) NextWake() time.Duration {
	if m.pending == 0 {
		return protocols.Never
	}
	return m.next
}

func (m *machine) Done() bool { return m.pending == 0 }

func (m *machine) Report() protocols.Report {
	var report protocols.Report
	for _, t := range m.targets {
		if t.samples == 0 {
			t.least = Unanswered
		}
		report.RoundTrips = append(report.RoundTrips, t.least)
	}
	return report
}
