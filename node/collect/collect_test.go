package collect_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"sync"
	"testing"

	"github.com/ticplab/ticplab/node/collect"
)

// lossy loses a tenth of what it sends.
type lossy struct {
	net.PacketConn
	random *rand.Rand
}

func (l lossy) WriteTo(data []byte, to net.Addr) (int, error) {
	if l.random.IntN(10) == 0 {
		return len(data), nil
	}
	return l.PacketConn.WriteTo(data, to)
}

func TestDataSurvivesLoss(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	ctx, stop := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	defer serving.Wait()
	defer stop()
	open := func(n int) lossy {
		conn := listen()
		t.Cleanup(func() { _ = conn.Close() })
		return lossy{conn, rand.New(rand.NewPCG(1, uint64(n)))}
	}

	var collector collect.Collector
	refusal := errors.New("not wanted")
	sizes := []int{0, 1, 5000, 300_000, 7}
	for _, size := range sizes {
		want := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(want)
		conn := open(size)
		ticket := collector.Add(conn.LocalAddr().(*net.UDPAddr).AddrPort(), func(data io.Reader) error {
			if got, err := io.ReadAll(data); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%d bytes came as %d: %v", size, len(got), err)
			}
			return refusal
		})
		serving.Go(func() {
			if err := collect.Serve(ctx, conn, ticket, bytes.NewReader(want)); err != nil {
				t.Error(err)
			}
		})
	}
	failures, err := collector.Run(ctx, open(-1))
	if err != nil || len(failures) != len(sizes) {
		t.Fatal(failures, err)
	}
	for i, failure := range failures {
		if !errors.Is(failure, refusal) {
			t.Errorf("source %d: %v", i, failure)
		}
	}
	if left, _ := os.ReadDir(os.TempDir()); len(left) > 0 {
		t.Errorf("left %v", left)
	}
	if failures, err := collector.Run(ctx, open(-2)); len(failures) != 0 || err != nil {
		t.Errorf("a second run still has sources: %v, %v", failures, err)
	}
}

func TestRunEndsWithItsContext(t *testing.T) {
	conn := listen()
	silent := listen()
	defer func() { _ = errors.Join(conn.Close(), silent.Close()) }()
	var collector collect.Collector
	collector.Add(silent.LocalAddr().(*net.UDPAddr).AddrPort(), nil)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		_, _, _ = silent.ReadFrom(make([]byte, 100))
		stop()
	}()
	if failures, err := collector.Run(ctx, conn); !errors.Is(err, context.Canceled) || !errors.Is(failures[0], context.Canceled) {
		t.Error(failures, err)
	}
}

func FuzzTicket(f *testing.F) {
	f.Add("1-" + string(bytes.Repeat([]byte("ab"), 32)))
	f.Add("16777216-00")
	f.Fuzz(func(t *testing.T, text string) {
		var ticket, again collect.Ticket
		if ticket.UnmarshalText([]byte(text)) != nil {
			return
		}
		if written, _ := ticket.MarshalText(); again.UnmarshalText(written) != nil || again != ticket {
			t.Fatalf("%q is written as %q", text, written)
		}
	})
}
