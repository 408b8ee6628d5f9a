package fleet

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/node"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

func TestMain(m *testing.M) {
	if len(os.Args) == 2 && os.Args[1] == "node" {
		_ = node.Main(os.Stdin, os.Stdout)
		return
	}
	goleak.VerifyTestMain(m)
}

// testNodes runs nodes in this process, all on the loopback interface.
type testNodes struct {
	build protocols.Builder
	// fakes stand in for the nodes of some hosts.
	fakes map[string]func(in io.Reader, out io.Writer)

	mutex  sync.Mutex
	kills  map[string]func()
	starts map[string]int
	refuse map[string]error
}

func (f *testNodes) start(ctx context.Context, host inventory.Host) (Conn, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.kills == nil {
		f.kills = map[string]func(){}
		f.starts = map[string]int{}
	}
	f.starts[host.Name]++
	if err := f.refuse[host.Name]; err != nil {
		return Conn{}, err
	}
	responses, out := io.Pipe()
	in, requests := io.Pipe()
	ctx, f.kills[host.Name] = context.WithCancel(ctx)
	go func() {
		if fake := f.fakes[host.Name]; fake != nil {
			fake(in, out)
			_ = out.Close()
			return
		}
		out.CloseWithError(node.Serve(ctx, in, out, node.Options{Build: f.build}))
	}()
	return Conn{ReadWriteCloser: pipes{responses, requests}, Address: loopback}, nil
}

func (f *testNodes) kill(name string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.kills[name]()
}

func names(n int) []string {
	var all []string
	for i := range n {
		all = append(all, fmt.Sprint("h", i))
	}
	return all
}

func hostsOf(n int) []inventory.Host {
	var hosts []inventory.Host
	for _, name := range names(n) {
		hosts = append(hosts, inventory.Host{Name: name, DataAddress: "127.0.0.1"})
	}
	return hosts
}

func (f *testNodes) open(t *testing.T, hosts []inventory.Host, options Options) *Fleet {
	fleet := Open(t.Context(), hosts, f.start, options)
	t.Cleanup(fleet.Close)
	return fleet
}

// session plans a collection at h0 from each of the given hosts, twice over.
func session(t *testing.T, protocol string, texts map[string]string, data protocols.Data, hosts ...string) (testbed.Trial, []protocols.Member) {
	t.Helper()
	p, _ := catalog.Collection(protocol)
	params, err := setting.Read(p.Settings, texts)
	if err != nil {
		t.Fatal(err)
	}
	job := protocols.CollectionJob{Collector: "h0", Data: data, Map: protocols.BlankMap{}, Limit: time.Minute}
	for _, host := range hosts {
		job.Sources = append(job.Sources, protocols.Source{Host: host}, protocols.Source{Host: host, Index: 1})
	}
	plan := new(protocols.Plan)
	members, err := p.Plan(plan, job, params)
	if err != nil {
		t.Fatal(err)
	}
	return testbed.Trial{Plan: plan, Limit: time.Minute}, members
}

func run(t *testing.T, fleet *Fleet, trial testbed.Trial) testbed.Outcome {
	t.Helper()
	outcome, err := fleet.Run(t.Context(), trial)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func collection(t *testing.T, outcome testbed.Outcome) protocols.Collection {
	t.Helper()
	for _, report := range outcome.Reports {
		if report.Collection != nil && outcome.Failure == "" && report.Failure == "" {
			return *report.Collection
		}
	}
	t.Fatalf("no collection in %+v", outcome)
	return protocols.Collection{}
}
