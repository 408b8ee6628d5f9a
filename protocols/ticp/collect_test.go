package ticp

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/protocoltest"
)

// file grows evenly until it is whole at the time ready.
type file struct {
	content []byte
	ready   time.Duration
	err     error
}

type files map[protocols.Member]*file

func (f files) Size(now time.Duration, source protocols.Member) (int64, bool, error) {
	size := int64(len(f[source].content))
	if now < f[source].ready {
		return min(size, 2*size*int64(now)/int64(f[source].ready)), false, nil
	}
	return size, true, f[source].err
}

func (f files) ReadAt(source protocols.Member, buffer []byte, offset int64) error {
	copy(buffer, f[source].content[offset:])
	return nil
}

func (f files) WriteAt(source protocols.Member, data []byte, offset int64) error {
	got := f[source]
	got.content = append(got.content, make([]byte, max(0, int(offset)+len(data)-len(got.content)))...)
	copy(got.content[offset:], data)
	return nil
}

func (f files) Finish(source protocols.Member, size int64) error {
	f[source].content = f[source].content[:size]
	f[source].err = nil
	return nil
}

func (f files) Fail(source protocols.Member, cause error) { f[source].err = cause }

func TestRealDataOfAnyLength(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		options := Options{PacketSize: rapid.SampledFrom([]int{1, 7, 100}).Draw(t, "packet size")}
		held := files{}
		got := files{}
		plan := &protocols.Plan{}
		plan.Add(protocols.Role{Duty: protocols.Awaited})
		for range rapid.IntRange(0, 5).Draw(t, "sources") {
			member := plan.Roles[plan.Add(protocols.Role{})].First
			held[member] = &file{content: make([]byte, rapid.IntRange(0, 700).Draw(t, "size")), ready: drawDuration(t, "ready", time.Minute)}
			_, _ = rand.NewChaCha8([32]byte{byte(member)}).Read(held[member].content)
			if rapid.IntRange(0, 5).Draw(t, "fails") == 5 {
				held[member].err = errors.New("no such file")
			}
			got[member] = &file{err: errors.New("never ended")}
			options.Sources = append(options.Sources, member)
		}
		network := protocoltest.Network{Seed: rapid.Uint64().Draw(t, "seed"), Loss: 0.2, Duplication: 0.1, Delay: 20 * ms, Jitter: 20 * ms}
		if _, err := network.Run(plan, func(role protocols.Role, _ uint64) (protocols.Machine, error) {
			if role.First == options.Self {
				return NewCollector(options, got)
			}
			return NewSource(role.First, 1, held), nil
		}, time.Hour); err != nil {
			t.Fatal(err)
		}
		for member, want := range held {
			if want.err != nil && (got[member].err == nil || got[member].err.Error() != want.err.Error()) ||
				want.err == nil && (got[member].err != nil || !bytes.Equal(got[member].content, want.content)) {
				t.Fatalf("source %d: got %+v, want %+v", member, got[member], want)
			}
		}
	})
}

func TestBadOptions(t *testing.T) {
	for _, options := range []Options{{PacketSize: -1}, {PacketSize: MaxPacketSize + 1}, {Sources: []protocols.Member{1, 2, 1}}, {Sources: []protocols.Member{protocols.MaxMembers}}} {
		if _, err := NewCollector(options, files{}); err == nil {
			t.Errorf("%+v is accepted", options)
		}
	}
}

// loop joins a collector to one role of sources, with nothing between them.
type loop struct {
	collector, sources protocols.Machine
	now                time.Duration
	asked, asking      []protocols.Packet
	bodies, spare      []byte
}

func (l *loop) Send(packet protocols.Packet) {
	if packet.To == 0 {
		l.collector.Receive(l.now, packet, l)
		return
	}
	l.bodies = append(l.bodies, packet.Body...)
	packet.Body = l.bodies[len(l.bodies)-len(packet.Body):]
	l.asked = append(l.asked, packet)
}

func newLoop(tb testing.TB, name string, sources, packets int) *loop {
	plan, _, err := planSession(name, newJob(1, sources, packets), nil)
	if err != nil {
		tb.Fatal(err)
	}
	var machines [2]protocols.Machine
	for i := range machines {
		if machines[i], err = protocoltest.Builder(Family)(plan.Roles[i], 1); err != nil {
			tb.Fatal(err)
		}
	}
	return &loop{collector: machines[0], sources: machines[1]}
}

// step answers the waiting requests, a microsecond apart.
func (l *loop) step() {
	if len(l.asked) == 0 {
		l.now = max(l.now, l.collector.NextWake())
	}
	l.collector.Wake(l.now, l)
	l.asking, l.asked = l.asked, l.asking[:0]
	l.bodies, l.spare = l.spare[:0], l.bodies
	for _, packet := range l.asking {
		l.now += time.Microsecond
		l.sources.Receive(l.now, packet, l)
	}
}

func TestManySourcesCostLittle(t *testing.T) {
	const sources = 200_000
	for _, name := range []string{"fixed-window", "ticp-fast"} {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		l := newLoop(t, name, sources, 1)
		for !l.collector.Done() {
			l.step()
		}
		runtime.GC()
		runtime.ReadMemStats(&after)
		held, allocations := (int64(after.HeapAlloc)-int64(before.HeapAlloc))/sources, after.Mallocs-before.Mallocs
		t.Logf("%s holds %d bytes a source", name, held)
		if held > 99 || l.collector.Report().Collection.Packets != sources {
			t.Errorf("%s: too many bytes, or too few packets", name)
		}
		if allocations > sources/100 {
			t.Errorf("%s allocates %d times", name, allocations)
		}
	}
}

func BenchmarkPacket(b *testing.B) {
	for _, name := range []string{"fixed-window", "ticp-fast"} {
		b.Run(name, func(b *testing.B) {
			l := newLoop(b, name, 1000, b.N/1000+1)
			b.ReportAllocs()
			b.ResetTimer()
			for !l.collector.Done() {
				l.step()
			}
		})
	}
}
