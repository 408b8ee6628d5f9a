package udp

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

func offloading(e endpoint) endpoint {
	e.EnableOffload()
	return e
}

// sized returns random datagrams for to. They are adjacent in memory.
func sized(to endpoint, sizes ...int) (datagrams []Datagram) {
	total := 0
	for _, size := range sizes {
		total += size
	}
	data := make([]byte, total)
	_, _ = rand.NewChaCha8([32]byte{byte(total)}).Read(data)
	for _, size := range sizes {
		datagrams = append(datagrams, Datagram{Data: data[:size], Remote: to.address})
		data = data[size:]
	}
	return datagrams
}

func (e endpoint) want(t *testing.T, sent []Datagram) {
	t.Helper()
	got := e.receive(t, len(sent))
	if !slices.EqualFunc(got, sent, func(a, b Datagram) bool { return bytes.Equal(a.Data, b.Data) && a.ECN == b.ECN }) {
		t.Fatalf("%d datagrams came as %d, or changed", len(sent), len(got))
	}
}

func TestOffloadAtEitherEndKeepsEachDatagram(t *testing.T) {
	from := offloading(listen(t, loopback4, unwrapped))
	receivers := []endpoint{offloading(listen(t, loopback4, unwrapped)), listen(t, loopback4, unwrapped)}
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var all []Datagram
		sent := make([][]Datagram, len(receivers))
		for range 4 {
			i := random.IntN(len(receivers))
			size := []int{0, 1, 700, 1200, MaxDatagram}[random.IntN(5)]
			run := sized(receivers[i], slices.Repeat([]int{size}, 1+random.IntN(min(20, 20_000/(size+1))))...)
			run[random.IntN(len(run))].ECN = uint8(random.IntN(2))
			moved := &run[random.IntN(len(run))]
			moved.Data = slices.Clone(moved.Data)
			sent[i] = append(sent[i], run...)
			all = append(all, run...)
		}
		from.send(t, all...)
		for i, to := range receivers {
			to.want(t, sent[i])
		}
	}
}

func TestARunCrossesTheKernelAsOneMessage(t *testing.T) {
	from := offloading(listen(t, loopback4, unwrapped))
	to := offloading(listen(t, loopback4, unwrapped))
	sent := sized(to, append(slices.Repeat([]int{1200}, 40), 7)...)
	from.send(t, sent...)
	to.want(t, sent)
	if out, in := from.io.(*batchIO).out.count, to.io.(*batchIO).in.count; out != 1 || in != 1 {
		t.Errorf("sent %d messages, and read %d", out, in)
	}
	for _, size := range []int{100, 1472} { // too many, and too long, for one message
		sent = sized(to, slices.Repeat([]int{size}, maxSegments+6)...)
		from.send(t, sent...)
		to.want(t, sent)
	}
	if !from.io.(*batchIO).segments {
		t.Error("the kernel refused a run")
	}
}

func TestRefusedSegmentationFallsBack(t *testing.T) {
	from := offloading(bindLoopback(t, unwrapped))
	to := bindLoopback(t, unwrapped)
	// The kernel splits no run for a socket that sends no checksums.
	check(t, control(from.conn, func(fd int) error { return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_NO_CHECK, 1) }))
	sent := sized(to, 5, 900, 900, 900, 1000, 1000)
	from.send(t, sent...)
	to.want(t, sent)
	if from.io.(*batchIO).segments {
		t.Error("each later run would be refused again")
	}
}

func TestARunPastTheMTULeavesOffloadOn(t *testing.T) {
	from := offloading(listen(t, loopback6, unwrapped))
	to := listen(t, loopback6, unwrapped)
	if err := control(from.conn, func(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MTU, 1280) }); err != nil {
		t.Skip("no IPv6: ", err)
	}
	if _, err := from.Write(sized(to, 1)); err != nil {
		t.Skip("no IPv6 on loopback: ", err)
	}
	sent, err := from.Write(sized(to, 1400, 1400))
	if sent != 0 || !errors.Is(err, unix.EMSGSIZE) || !from.io.(*batchIO).segments {
		t.Errorf("sent %d before %v, or offload is off", sent, err)
	}
}

func TestDisableOffloadEndsBothDirections(t *testing.T) {
	e := offloading(bindLoopback(t, unwrapped))
	e.DisableOffload()
	sent := sized(e, 900, 900, 900)
	e.send(t, sent...)
	e.want(t, sent)
	if e.io.(*batchIO).out.count != len(sent) || socketOption(t, e.conn, unix.IPPROTO_UDP, unix.UDP_GRO) != 0 {
		t.Error("runs are still sent or read as one")
	}
}

func TestReleaseEndsReceiveOffload(t *testing.T) {
	e := offloading(bindLoopback(t, unwrapped))
	e.Release()
	if socketOption(t, e.conn, unix.IPPROTO_UDP, unix.UDP_GRO) != 0 {
		t.Error("the connection's owner would read coalesced datagrams")
	}
}
