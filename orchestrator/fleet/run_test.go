package fleet

import (
	"testing"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

var someData = protocols.Data{Seed: 7, Packets: 100, PacketSize: 1000}

func TestSessionsCollectEveryPacket(t *testing.T) {
	fleet := new(farm).open(t, hostsOf(6), Options{})
	for _, c := range []struct {
		protocol string
		settings map[string]string
	}{{"ticp", nil}, {"ticp", map[string]string{"proxies": "2"}}, {"tcp", nil}, {"tcp", map[string]string{"connections": "1"}}} {
		trial, _ := session(t, c.protocol, c.settings, someData, names(6)...)
		outcome := run(t, fleet, trial)
		if got := collection(t, outcome); got.Packets != 1200 || len(got.Missing) > 0 || got.Duration <= 0 || len(outcome.Lost) > 0 {
			t.Errorf("%v: %+v, lost %v", c, got, outcome.Lost)
		}
		// The collector's own two sources send nothing over the wire.
		if outcome.WireBytes < 10*someData.Size() && outcome.WireBytes != 0 {
			t.Errorf("%v: %d bytes on the wire", c, outcome.WireBytes)
		}
		t.Log(c, collection(t, outcome), outcome.WireBytes, outcome.Counters, outcome.Warnings)
	}
}

func TestRoundTripsAndCheck(t *testing.T) {
	nodes := new(farm)
	fleet := nodes.open(t, hostsOf(4), Options{})
	nodes.kill("h2")
	<-fleet.byName["h2"].node.ctx.Done()
	trips, err := fleet.RoundTrips(t.Context(), nil, []string{"h3", "h2", "h0"}, []string{"h1", "h0", "h2"})
	if err != nil {
		t.Fatal(err)
	}
	for i, row := range []string{"++-", "---", "+0-"} {
		for j, want := range row {
			if got := trips[i][j]; want == '+' && got <= 0 || want == '0' && got != 0 || want == '-' && got != testbed.Unmeasured {
				t.Errorf("round trip [%d][%d] is %v, want %c", i, j, got, want)
			}
		}
	}
	reaches, err := fleet.Check(t.Context(), "h0")
	if err != nil || len(reaches) != 4 {
		t.Fatal(reaches, err)
	}
	for _, r := range reaches {
		if down := r.Host == "h2"; (r.UDP != nil) != down || (r.TCP != nil) != down {
			t.Errorf("%+v", r)
		}
	}
}
