package control

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net/netip"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

var samples = []Message{
	Host{Facts: map[string]string{"cc": "cubic"}, Addresses: []netip.Addr{netip.IPv6Loopback()}},
	Open{Roles: []Role{{Role: protocols.Role{Kind: "ping", Count: 1, Config: []byte("{}")}, Seed: 1<<64 - 1}}},
	Opened{UDP: 9},
	Connect{Peers: []Peer{{Key: Key{1}, Address: netip.MustParseAddrPort("[::1]:9")}}},
	Stopped{WireBytes: -1},
	Report{Traces: []protocols.Trace{{Times: []time.Duration{1}, Values: []float64{2}}}, Collection: &protocols.Collection{Missing: []protocols.Member{3}}},
}

func upTo(size int64) func(Kind) int64 { return func(Kind) int64 { return size } }

func decodeAny(frame Frame) (Message, error) {
	switch frame.Kind {
	case Host{}.Kind():
		return Decode[Host](frame)
	case Open{}.Kind():
		return Decode[Open](frame)
	case Opened{}.Kind():
		return Decode[Opened](frame)
	case Connect{}.Kind():
		return Decode[Connect](frame)
	case Stopped{}.Kind():
		return Decode[Stopped](frame)
	}
	return Decode[Report](frame)
}

func encoded(t testing.TB, message Message) []byte {
	var out bytes.Buffer
	if err := Write(&out, message); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestMessagesRoundTripAndTruncationsFail(t *testing.T) {
	for _, message := range samples {
		data := encoded(t, message)
		frame, err := Read(bytes.NewReader(data), upTo(1000))
		if got, decodeErr := decodeAny(frame); err != nil || decodeErr != nil || !reflect.DeepEqual(got, message) {
			t.Errorf("%+v came back as %+v: %v, %v", message, got, err, decodeErr)
		}
		for size := range data {
			if _, err := Read(bytes.NewReader(data[:size]), upTo(1000)); err == nil {
				t.Errorf("%T is read from %d bytes", message, size)
			}
		}
		if _, err := Read(bytes.NewReader(data), upTo(int64(len(data)-headerSize-1))); !errors.Is(err, ErrGarbled) {
			t.Errorf("%T passes a limit below its size: %v", message, err)
		}
	}
}

func TestAReportTakesBoundedMemory(t *testing.T) {
	many := strings.Repeat("0,", 1<<16) + "0"
	for _, body := range []string{
		`{"traces":[` + many + `]}`,
		`{"TRACES":[` + strings.ReplaceAll(many, "0", "{}") + `],"traces":[]}`,
		`{"received":[` + many + `]}`,
		`{"traces":[{"times":[1]}]}`,
		`{"counters":{"\u001b[2J":1}}`,
	} {
		frame := Frame{Report{}.Kind(), []byte(body)}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Decode[Report](frame)
		runtime.ReadMemStats(&after)
		if took := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, ErrGarbled) || took > 1<<20 {
			t.Errorf("%.30s: %v, with %d bytes", body, err, took)
		}
	}
}

func TestControlCharactersInAReportAreEscaped(t *testing.T) {
	report, err := Decode[Report](Frame{Report{}.Kind(), []byte(`{"failure":"\u001b[2J","warnings":["a\nb"],"facts":{"cc":"\r"}}`)})
	if got := report.Failure + report.Warnings[0] + report.Facts["cc"]; err != nil || got != `\x1b[2Ja\nb\r` {
		t.Errorf("%q, %v", got, err)
	}
}

func TestABannerBeforeTheGreetingIsSkipped(t *testing.T) {
	in := bufio.NewReader(strings.NewReader("Welcome\n\x00ticplab" + Greeting + "rest"))
	if err := SkipToGreeting(in); err != nil {
		t.Fatal(err)
	}
	if rest, _ := io.ReadAll(in); string(rest) != "rest" {
		t.Errorf("left %q", rest)
	}
	for banner, want := range map[string]string{"exec format error\n": "exec format error", strings.Repeat("y\n", maxBanner) + Greeting: "1 MB"} {
		if err := SkipToGreeting(bufio.NewReader(strings.NewReader(banner))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Whatever is accepted can be written and read again.
func FuzzRead(f *testing.F) {
	for _, message := range samples {
		f.Add(encoded(f, message))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		frame, err := Read(bytes.NewReader(data), upTo(1<<16))
		if err != nil {
			return
		}
		message, err := decodeAny(frame)
		if err != nil {
			return
		}
		frame, err = Read(bytes.NewReader(encoded(t, message)), upTo(1<<30))
		if err == nil {
			_, err = decodeAny(frame)
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}
