package fleet

import (
	"net"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

var someData = protocols.Data{Seed: 7, Packets: 100, PacketSize: 1000}

func TestSessionsCollectEveryPacket(t *testing.T) {
	fleet := new(testNodes).open(t, hostsOf(6), Options{})
	for _, c := range []struct {
		protocol string
		settings map[string]string
	}{{"ticp", nil}, {"ticp-fast", nil}, {"ticp", map[string]string{"proxies": "2"}}, {"tcp", nil}, {"tcp", map[string]string{"connections": "1"}}} {
		trial, _ := session(t, c.protocol, c.settings, someData, names(6)...)
		outcome := run(t, fleet, trial)
		if got := collection(t, outcome); got.Packets != 1200 || len(got.Missing) > 0 || got.Duration <= 0 || len(outcome.Lost) > 0 {
			t.Errorf("%v: %+v, lost %v", c, got, outcome.Lost)
		}
		// The collector's own two sources send nothing over the wire.
		if outcome.WireBytes < 10*someData.Size() && runtime.GOOS == "linux" {
			t.Errorf("%v: %d bytes on the wire", c, outcome.WireBytes)
		}
	}
}

func TestRoundTripsAndCheck(t *testing.T) {
	nodes := new(testNodes)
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

func TestCongestionControlIsSetOrRefused(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux lets a socket choose")
	}
	fleet := new(testNodes).open(t, hostsOf(2), Options{})
	trial, _ := session(t, "tcp", map[string]string{"cc": "nonesuch"}, someData, "h1")
	if o := run(t, fleet, trial); !strings.Contains(o.Failure, `h1: the kernel refuses cc "nonesuch"`) {
		t.Errorf("%+v", o)
	}
	trial, _ = session(t, "tcp", map[string]string{"cc": "reno"}, someData, "h1")
	if o := run(t, fleet, trial); collection(t, o).Packets != 200 || o.Reports[1].Facts["cc"] != "reno" {
		t.Errorf("%+v", o)
	}
}

func TestFlowsKeepTheirTimes(t *testing.T) {
	fleet := new(testNodes).open(t, hostsOf(2), Options{})
	for _, name := range []string{"tcp", "sack"} {
		protocol, family := catalog.Flow(name)
		params, err := setting.Read(protocol.Settings, nil)
		if err != nil {
			t.Fatal(err)
		}
		plan := new(protocols.Plan)
		flow := protocols.Flow{Protocol: name, From: "h1", To: []string{"h0"}, PacketSize: 1000, Start: 100 * time.Millisecond, Stop: protocols.Never, Params: params}
		if err := family.PlanFlows(plan, protocols.FlowJob{Flows: []protocols.Flow{flow}, Duration: 700 * time.Millisecond, Map: protocols.BlankMap{}}); err != nil {
			t.Fatal(err)
		}
		o := run(t, fleet, testbed.Trial{Plan: plan, Limit: time.Minute})
		if o.Failure != "" {
			t.Fatal(o.Failure)
		}
		sent := o.Reports[0].Sent[0].Meter
		received := o.Reports[1].Received[0].Meter
		if got := received.Between(0, time.Hour); got == 0 || sent.Between(0, time.Hour) == 0 || sent.Between(0, flow.Start) != 0 {
			t.Errorf("%s: sent %v, received %v", name, sent, received)
		}
	}
}

func TestDataPortsAreHonoured(t *testing.T) {
	taken, err := net.ListenUDP("udp", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	hosts := hostsOf(3)
	hosts[1].DataPorts = inventory.PortRange{First: udp.Port(taken), Last: udp.Port(taken)}
	hosts[2].DataPorts = inventory.PortRange{First: 19100, Last: 19140}
	hosts[2].DataAddress = "localhost"
	fleet := new(testNodes).open(t, hosts, Options{})
	trial, _ := session(t, "tcp", nil, someData, "h1", "h2")
	finished := &trialRun{Trial: trial}
	o, err := fleet.run(t.Context(), finished)
	if err != nil || !has(o.Lost["h1"], "are in use") || collection(t, o).Packets != 200 {
		t.Fatalf("%+v, %v", o, err)
	}
	if got := finished.participants[2].opened; min(got.UDP, got.TCP) < 19100 || max(got.UDP, got.TCP) > 19140 {
		t.Errorf("h2 bound %+v", got)
	}
}
