package pathmtu_test

import (
	"bytes"
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/protocols/ticp"
	"github.com/ticplab/ticplab/protocols/ticp/internal/pathmtu"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
)

const (
	packetSize = ticp.DefaultPacketSize
	runLength  = 32
	// tick is the time between two runs, and longer than a round trip.
	tick = 10 * time.Millisecond
)

var content = func() []byte {
	data := make([]byte, 10_000*packetSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}()

// file is a source's data, of which the bytes from broken on cannot be read, and the collector's sink.
type file struct {
	size, broken int64
	// growth, unless 0, is the bytes that become ready in each tick.
	growth, written int64
	err             error
}

var errBroken = errors.New("bad sector")

func (f *file) Size(now time.Duration, _ protocols.Member) (int64, bool, error) {
	if ready := int64(now/tick) * f.growth; f.growth > 0 && ready < f.size {
		return ready, false, nil
	}
	return f.size, true, nil
}

func (f *file) ReadAt(_ protocols.Member, buffer []byte, offset int64) error {
	if f.broken > 0 && offset+int64(len(buffer)) > f.broken {
		return errBroken
	}
	copy(buffer, content[offset:f.size])
	return nil
}

func (f *file) WriteAt(_ protocols.Member, data []byte, offset int64) error {
	f.written += int64(len(data))
	if !bytes.HasPrefix(content[offset:], data) {
		return errors.New("wrong bytes")
	}
	return nil
}

func (*file) Finish(protocols.Member, int64) error   { return nil }
func (f *file) Fail(_ protocols.Member, cause error) { f.err = cause }

// steady asks member 1 for one run each tick, first for what the tick before did not bring.
type steady struct {
	protocols.Reactive
	board   *scoreboard.Scoreboard
	log     scoreboard.RequestLog[struct{}]
	run     []wire.Message
	wake    time.Duration
	strange int // reports that answer no request
}

func (s *steady) Done() bool              { return s.board.Done() }
func (s *steady) NextWake() time.Duration { return s.wake }

func (s *steady) Wake(now time.Duration, out protocols.Sender) {
	if now < s.wake {
		return
	}
	s.wake = now + tick
	for _, m := range s.run {
		s.board.Lost(0, m.Seq)
	}
	s.run = s.run[:0]
	for len(s.run) < runLength {
		seq := s.board.Next(0, 1)
		if seq == 0 {
			break
		}
		s.run = append(s.run, wire.Message{Source: 1, RequestID: s.log.Add(now, 0, seq, struct{}{}), Seq: seq})
	}
	if len(s.run) > 0 {
		out.Send(protocols.Packet{To: 1, Body: wire.AppendRequest(nil, wire.Direct, packetSize, s.run...)})
	}
}

func (s *steady) Receive(now time.Duration, packet protocols.Packet, _ protocols.Sender) {
	var report wire.Report
	if !report.Parse(packet.Body) || s.log.Match(report.RequestID, 0, report.Seq) == nil {
		s.strange++
		return
	}
	s.board.Accept(now, 0, &report)
}

// transfer collects a file over an IPv4 path whose MTU may change with time.
type transfer struct {
	file
	network protocoltest.Network
	mtu     func(now time.Duration) int
	// oldSource ignores the requests that the first release did not have.
	oldSource bool
	// collector, if set, takes the place of a steady one.
	collector protocols.Machine

	// passed and tooLarge have the IP sizes of the source's datagrams.
	passed, tooLarge []int
	took             time.Duration
}

func fixed(mtu int) func(time.Duration) int { return func(time.Duration) int { return mtu } }

func (x *transfer) intercept(now time.Duration, packet protocols.Packet) bool {
	x.took = now
	if packet.To != 0 {
		_, known := wire.ParseRequest(packet.Body)
		return known || !x.oldSource
	}
	size := packet.Size() + protocols.DatagramOverhead
	if size > x.mtu(now) {
		x.tooLarge = append(x.tooLarge, size)
		return false
	}
	x.passed = append(x.passed, size)
	return true
}

func (x *transfer) run(t rapid.TB) {
	t.Helper()
	plan := new(protocols.Plan)
	plan.Add(protocols.Role{Duty: protocols.Awaited})
	plan.Add(protocols.Role{})
	inner := &steady{board: scoreboard.New([]protocols.Member{1}, packetSize, x)}
	machines := []protocols.Machine{cmp.Or(x.collector, pathmtu.Wrap(inner, packetSize)), ticp.NewSource(1, 1, x)}
	x.network.Delay = time.Millisecond
	x.network.Intercept = x.intercept
	_, err := x.network.Run(plan, func(role protocols.Role, _ uint64) (protocols.Machine, error) { return machines[role.First], nil }, time.Hour)
	if err != nil || inner.strange > 0 || x.broken == 0 && (x.err != nil || x.written != x.size) {
		t.Fatalf("%d of %d bytes, and %d strange reports: %v, %v", x.written, x.size, inner.strange, err, x.err)
	}
}

// usualSize returns the commonest size among the last datagrams.
func (x *transfer) usualSize() (usual int) {
	counts := map[int]int{}
	for _, size := range x.passed[len(x.passed)-200:] {
		counts[size]++
		if counts[size] > counts[usual] {
			usual = size
		}
	}
	return usual
}

func TestDatagramsFillThePath(t *testing.T) {
	for mtu, want := range map[int]int{1228: 1228, 1280: 1228, 1400: 1380, 1420: 1420, 1500: 1500, 8896: 8876, 9000: 9000, 65536: 9000} {
		x := transfer{file: file{size: int64(len(content))}, mtu: fixed(mtu)}
		x.run(t)
		if x.usualSize() != want || len(x.tooLarge) > 3 {
			t.Errorf("MTU %d: datagrams have %d bytes, want %d; too large were %v", mtu, x.usualSize(), want, x.tooLarge)
		}
	}
}

func TestABlackHoleCostsLittleAndTheSearchBeginsAgain(t *testing.T) {
	for _, c := range []struct{ before, after, want int }{{9000, 1500, 1500}, {1500, 1400, 1380}, {9000, 1228, 1228}} {
		x := transfer{file: file{size: int64(len(content))}, mtu: func(now time.Duration) int {
			if now < 30*tick {
				return c.before
			}
			return c.after
		}}
		x.run(t)
		lossless := time.Duration(len(content)/packetSize/runLength) * tick
		if x.usualSize() != c.want || !slices.Contains(x.tooLarge, c.before) || x.took > lossless*11/10 {
			t.Errorf("%+v: datagrams end at %d bytes after %v, where %v would do", c, x.usualSize(), x.took, lossless)
		}
	}
}

func TestUnderLossADatagramHoldsWholePackets(t *testing.T) {
	x := transfer{file: file{size: int64(len(content))}, mtu: fixed(1500), network: protocoltest.Network{Seed: 1, Loss: 0.05}}
	x.run(t)
	if x.usualSize() != 1228 {
		t.Errorf("datagrams have %d bytes", x.usualSize())
	}
}

func TestSmallDataAndOldSourcesKeepTheBaseSize(t *testing.T) {
	for _, x := range []transfer{{file: file{size: 250 * packetSize}}, {file: file{size: 1000 * packetSize}, oldSource: true}} {
		x.mtu = fixed(1228)
		x.run(t)
		if len(x.tooLarge) > 0 || len(x.passed) != int(x.size/packetSize) {
			t.Errorf("%d datagrams for %d bytes, and too large were %v", len(x.passed), x.size, x.tooLarge)
		}
	}
}

func TestAFailedReadInARangeReachesTheCollector(t *testing.T) {
	x := transfer{file: file{size: 2000 * packetSize, broken: 1000*packetSize + 5}, mtu: fixed(9000)}
	x.run(t)
	if x.err == nil || x.err.Error() != errBroken.Error() {
		t.Errorf("got %v", x.err)
	}
}

func TestDataArrivesWhateverThePathDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		mtus := rapid.SliceOfN(rapid.SampledFrom([]int{1228, 1280, 1500, 4000, 9000}), 1, 4).Draw(t, "MTUs")
		period := time.Duration(rapid.IntRange(1, 30).Draw(t, "period")) * tick
		x := transfer{
			file: file{size: rapid.Int64Range(600, 1000).Draw(t, "packets")*packetSize + rapid.Int64Range(-1, 1).Draw(t, "more bytes")},
			mtu:  func(now time.Duration) int { return mtus[int(now/period)%len(mtus)] },
			network: protocoltest.Network{
				Seed: rapid.Uint64().Draw(t, "seed"), Loss: rapid.SampledFrom([]float64{0, 0.005, 0.2}).Draw(t, "loss"),
				Duplication: 0.05, Jitter: rapid.SampledFrom([]time.Duration{0, time.Millisecond, 2 * tick}).Draw(t, "jitter"),
			},
		}
		x.run(t)
	})
}

func TestTICPFastUsesLargeDatagramsAndSurvivesTheirLoss(t *testing.T) {
	var x transfer
	x.size = int64(len(content))
	x.growth = 500 * packetSize
	x.network.Jitter = time.Microsecond
	x.mtu = func(time.Duration) int {
		if x.written > x.size*3/4 {
			return 1280
		}
		return 9000
	}
	var err error
	x.collector, err = ticp.NewCollector(ticp.Options{Sources: []protocols.Member{1}, ProbeMTU: true}, &x)
	if err != nil {
		t.Fatal(err)
	}
	x.run(t)
	if len(x.tooLarge) <= 3 { // so many may be probes
		t.Errorf("the black hole met only %v", x.tooLarge)
	}
}
