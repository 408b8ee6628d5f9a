package cp

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tfrc"
)

const ms = time.Millisecond

// onWire returns p as the other point reads it.
func onWire(p probe) probe {
	h, _, _ := parseHeader((&header{leg: acrossPoints, probe: p}).append(nil))
	return h.probe
}

// The arrivals follow from the tables' echo delays, and from section 4.5.
func TestTablesOneAndTwo(t *testing.T) {
	one, two := newPath(2), newPath(2)
	one.sequence = 14
	two.sequence = 76
	send := func(from *path, name string, want ...int) probe {
		p := onWire(from.depart(time.Duration(want[1]) * ms))
		if got := []int{int(p.sequence), int(p.stamp / 100), int(p.echo / 100), int(p.delay / 100)}; !slices.Equal(got, want) {
			t.Errorf("packet %s holds %v, want %v", name, got, want)
		}
		return p
	}
	two.arrive(20*ms, probe{sequence: 13, stamp: ticksAt(620 * ms), delay: noEcho}, 1000)
	one.arrive(870*ms, send(&two, "A", 76, 60, 620, 40), 1000)
	two.arrive(280*ms, send(&one, "B", 14, 900, 60, 30), 1000)
	if two.rtt != 190*ms {
		t.Errorf("the round trip is %v, want 190ms", two.rtt)
	}
	send(&one, "C", 15, 950, 60, 80) // lost
	two.arrive(400*ms, send(&one, "D", 16, 1020, 60, 150), 1000)
	one.arrive(1260*ms, send(&two, "E", 77, 460, 1020, 60), 1000)
	two.arrive(700*ms, send(&one, "F", 17, 1325, 460, 65), 1000)
	if !two.arrive(710*ms, one.depart(1335*ms), 1000) {
		t.Error("the third packet after C does not show its loss")
	}
}

func TestTheOfferIsTheEquationsAcrossWraps(t *testing.T) {
	near, far := newPath(2), newPath(2)
	const delay = 25 * ms
	for i := range 80_000 { // past the wraps of the sequence number and the stamp
		now := time.Duration(i) * ms
		if p := onWire(near.depart(now)); i%500 != 499 {
			far.arrive(time.Hour+now+delay, p, 1000)
		}
		// The answer's delay shows as an older echo.
		back := onWire(far.depart(time.Hour + now + delay))
		back.echo = (back.echo - ticksAt(2*delay)) & tickMask
		near.arrive(now, back, 100)
		far.rtt = 2 * delay
	}
	if want := 1000 * tfrc.Rate(2*delay, 1.0/500); near.rtt != 2*delay || math.Abs(near.available/want-1) > 0.02 || math.Abs(near.lossRate*500-1) > 0.04 {
		t.Errorf("round trip %v, loss rate %v, %v bytes a second; want %v", near.rtt, near.lossRate, near.available, want)
	}
}

type outbox []protocols.Packet

func (o *outbox) Send(p protocols.Packet) {
	p.Body = slices.Clone(p.Body)
	*o = append(*o, p)
}

func TestSoftStateAndReports(t *testing.T) {
	machine, _ := newPoint(protocols.Role{}, pointConfig{Routes: map[uint16]route{0: {0, 1, 9, 0}, 1: {0, 2, 9, 0}}}, 0)
	var last status
	for now := time.Duration(0); now < 15*time.Second; now += ms {
		var out outbox
		sendTwoFlows(t, machine, now, &out)
		machine.Wake(now, &out)
		for _, p := range out {
			if h, _, _ := parseHeader(p.Body); p.To == 1 && h.payload == noPayload {
				last = h.status
			}
		}
		if flows := map[time.Duration]int{900 * ms: 2, 3 * time.Second: 1}[now]; flows > 0 && (last.flows != flows || math.Abs(last.used/float64(flows)/1e5-1) > 0.02) {
			t.Errorf("at %v the report is %+v, want %d flows of 100 kB/s", now, last, flows)
		}
		if now > 5100*ms && len(out) > 0 {
			t.Fatalf("at %v the point still reports", now)
		}
	}
	if p, _ := machine.(*point); len(p.apps) > 0 || p.NextWake() != protocols.Never {
		t.Error("the application is not forgotten")
	}
}

// sendTwoFlows hands a point the packets of two flows of 100 kB/s, which stop at 4 s and 1 s.
func sendTwoFlows(t *testing.T, machine protocols.Machine, now time.Duration, out *outbox) {
	t.Helper()
	for flow, stop := range []time.Duration{4 * time.Second, time.Second} {
		if now < stop && now%(10*ms) == 0 {
			h := header{payload: udpData, flow: uint16(flow)}
			machine.Receive(now, protocols.Packet{From: protocols.Member(flow + 1), Body: h.append(nil), Padding: 928}, out)
			if sent := (*out)[len(*out)-1]; sent.To != 9 || sent.Size() != 944 {
				t.Fatalf("at %v the point forwards %+v", now, sent)
			}
		}
	}
}

func FuzzHeader(f *testing.F) {
	for _, h := range []header{
		{payload: tcpAck, app: maxApps - 1, flow: maxFlows - 1},
		{leg: acrossPoints, probe: probe{65535, tickMask, 1, noEcho, 1e6, 0.01}},
		{leg: toEndpoint, status: status{3, time.Second, 1e6, 9e5, 1}},
	} {
		for n := range headerSize + 1 {
			f.Add(h.append(nil)[:n])
		}
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		h, rest, ok := parseHeader(b)
		if !ok {
			return
		}
		if again, _, _ := parseHeader(h.append(nil)); again != h || !bytes.Equal(rest, b[headerSize:]) || len(h.append(nil)) != headerSize {
			t.Errorf("%x reads as %+v, and then as %+v", b, h, again)
		}
	})
}
