package tcp

import (
	"time"

	"github.com/ticplab/ticplab/internal/seed"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
)

// source stands in for the sources of one host and for their kernel.
type source struct {
	connTable
	role    protocols.Role
	request int64
	// served tells a late copy of a SYN from a first one.
	served []bool
}

func newSource(role protocols.Role, config SourceConfig, roleSeed uint64) (protocols.Machine, error) {
	stack, err := config.Stack.engine()
	stack.Seed = roleSeed
	request := int64(RequestHeader + config.RequestSize)
	if config.Preconnect {
		request += RequestHeader
	}
	return &source{
		connTable: connTable{config: stack, collector: config.Collector, data: &config.Data},
		role:      role, request: request, served: make([]bool, role.Count),
	}, err
}

func (s *source) Receive(now time.Duration, packet protocols.Packet, out protocols.Sender) {
	if _, ok := parse(packet, &s.segment); !ok || packet.From != s.collector || !s.role.Has(packet.To) {
		return
	}
	c := s.connections[packet.To]
	if c == nil {
		served := &s.served[packet.To-s.role.First]
		if *served || s.segment.Flags&engine.Syn == 0 {
			s.refuse(packet.To, out)
			return
		}
		*served = true
		config := s.config
		config.Seed = seed.Nth(config.Seed, uint64(packet.To))
		c = s.add(packet.To, engine.Listen(config))
	}
	asked := c.In.Delivered() >= s.request
	c.Receive(now, &s.segment)
	if !asked && c.In.Delivered() >= s.request {
		c.askedAt = now
		s.write(now, c)
	}
	s.flushAndSchedule(now, c, out)
}

// write hands over the data that is ready, and closes with the last.
func (s *source) write(now time.Duration, c *connection) {
	ready := s.data.Ready(now - c.askedAt)
	c.Out.Write(int64(ready-c.written) * int64(s.data.PacketSize))
	c.written = ready
	if ready < s.data.Packets {
		c.deadline = c.askedAt + time.Duration(ready)*s.data.Interval
		return
	}
	c.Out.Close()
	c.deadline = protocols.Never
}

func (s *source) Wake(now time.Duration, out protocols.Sender) {
	for c := s.nextDue(now); c != nil; c = s.nextDue(now) {
		c.Wake(now)
		if now >= c.deadline {
			s.write(now, c)
		}
		s.flushAndSchedule(now, c, out)
	}
}

func (s *source) NextWake() time.Duration  { return s.timers.Due() }
func (s *source) Done() bool               { return false }
func (s *source) Report() protocols.Report { return protocols.Report{Counters: s.counters()} }
