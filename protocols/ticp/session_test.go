package ticp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/protocoltest"
	"github.com/ticplab/ticplab/protocols/ticp/internal/wire"
	"github.com/ticplab/ticplab/setting"
)

const ms = time.Millisecond

// chunkMap makes a cluster of every size sources.
type chunkMap struct {
	protocols.BlankMap
	size int
}

func (m chunkMap) Clusters(collector string, sources []protocols.Source, params setting.Params) [][]int {
	return slices.Collect(slices.Chunk(m.BlankMap.Clusters(collector, sources, params)[0], m.size))
}

func newJob(hosts, perHost, packets int) protocols.CollectionJob {
	job := protocols.CollectionJob{Collector: "hub", Data: protocols.Data{Seed: 7, Packets: packets, PacketSize: 50}, Map: protocols.BlankMap{}}
	for host := range hosts {
		name := fmt.Sprint("h", host)
		for i := range perHost {
			job.Sources = append(job.Sources, protocols.Source{Host: name, Index: i})
		}
	}
	return job
}

type keys = map[string]string

func planSession(name string, job protocols.CollectionJob, given keys) (*protocols.Plan, []protocols.Member, error) {
	protocol := Family.Collections[slices.IndexFunc(Family.Collections, func(p protocols.CollectionProtocol) bool { return p.Name == name })]
	params, err := setting.Read(protocol.Settings, given)
	if err != nil {
		return nil, nil, err
	}
	plan := &protocols.Plan{}
	members, err := protocol.Plan(plan, job, params)
	return plan, members, err
}

type outcome struct {
	protocols.Collection
	requests int64
	members  []protocols.Member
	reports  []protocols.Report
}

func summarise(members []protocols.Member, reports []protocols.Report) outcome {
	o := outcome{Collection: *reports[0].Collection, members: members, reports: reports}
	for _, report := range reports {
		o.requests += report.Requests
	}
	return o
}

func runSession(t rapid.TB, network protocoltest.Network, name string, job protocols.CollectionJob, given keys) outcome {
	t.Helper()
	plan, members, err := planSession(name, job, given)
	if err != nil {
		t.Fatal(err)
	}
	reports, err := network.Run(plan, protocoltest.Builder(Family), 24*time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	return summarise(members, reports)
}

func drawDuration(t *rapid.T, label string, most time.Duration) time.Duration {
	return time.Duration(rapid.Int64Range(0, int64(most/ms)).Draw(t, label)) * ms
}

func drawSession(t *rapid.T) (string, protocols.CollectionJob, keys) {
	hosts := rapid.IntRange(1, 12).Draw(t, "hosts")
	job := newJob(hosts, rapid.IntRange(1, 4).Draw(t, "virtual"), rapid.SampledFrom([]int{1, 1, 2, 7, 70}).Draw(t, "packets"))
	job.Map = chunkMap{size: rapid.IntRange(1, 20).Draw(t, "cluster")}
	job.RequestSize = rapid.SampledFrom([]int{0, 40}).Draw(t, "request_size")
	job.Data.Interval = rapid.SampledFrom([]time.Duration{0, 0, 3 * ms, 200 * ms}).Draw(t, "interval")
	name := rapid.SampledFrom([]string{"ticp", "fixed-window", "ticp-fast"}).Draw(t, "protocol")
	if name == "ticp-fast" {
		return name, job, nil
	}
	given := keys{
		"rs":      strconv.Itoa(rapid.IntRange(1, 12).Draw(t, "rs")),
		"probes":  rapid.SampledFrom([]string{"unicast", "multicast", "relayed"}).Draw(t, "probes"),
		"proxies": strconv.Itoa(rapid.IntRange(0, min(hosts, 4)).Draw(t, "proxies")),
	}
	given["repeat_after"] = rapid.SampledFrom([]string{"deadline", "round"}).Draw(t, "repeat_after")
	if name == "fixed-window" {
		given["window"] = strconv.Itoa(rapid.IntRange(1, 100).Draw(t, "window"))
	}
	return name, job, given
}

func drawNetwork(t *rapid.T, job protocols.CollectionJob, mostLoss int) protocoltest.Network {
	network := protocoltest.Network{
		Seed:        rapid.Uint64().Draw(t, "seed"),
		Loss:        float64(rapid.OneOf(rapid.Just(mostLoss), rapid.IntRange(0, mostLoss)).Draw(t, "loss")) / 100,
		Duplication: float64(rapid.IntRange(0, 50).Draw(t, "duplication")) / 100,
		Delay:       drawDuration(t, "delay", 2*time.Second),
		Jitter:      drawDuration(t, "jitter", time.Second),
		Deaths:      map[string]time.Duration{},
	}
	for range rapid.IntRange(0, 3).Draw(t, "deaths") {
		network.Deaths[rapid.SampledFrom(job.Sources).Draw(t, "dies").Host] = drawDuration(t, "at", 5*time.Second)
	}
	return network
}

// auditor is a Sink that counts what it gets, apart from the collector's scoreboard.
type auditor struct {
	verifier
	t       *rapid.T
	written map[protocols.Member]map[int64]bool
	whole   map[protocols.Member]bool
}

func (a *auditor) WriteAt(source protocols.Member, data []byte, offset int64) error {
	if err := a.verifier.WriteAt(source, data, offset); err != nil {
		return err
	}
	if _, ended := a.whole[source]; ended || a.written[source][offset] {
		a.t.Fatalf("source %d: offset %d is written twice, or after the end", source, offset)
	}
	if a.written[source] == nil {
		a.written[source] = map[int64]bool{}
	}
	a.written[source][offset] = true
	return nil
}

func (a *auditor) Finish(source protocols.Member, size int64) error {
	if size != a.data.Size() || len(a.written[source]) != a.data.Packets {
		a.t.Fatalf("source %d ends at %d bytes, after %d packets", source, size, len(a.written[source]))
	}
	a.end(source, true)
	return nil
}

func (a *auditor) Fail(source protocols.Member, _ error) { a.end(source, false) }

func (a *auditor) end(source protocols.Member, whole bool) {
	if _, ended := a.whole[source]; ended {
		a.t.Fatalf("source %d ends twice", source)
	}
	a.whole[source] = whole
}

// audit checks that each source's data arrives once and intact, or is named
// missing, and returns the hosts of the missing.
func audit(t *rapid.T, network protocoltest.Network, name string, job protocols.CollectionJob, given keys) []string {
	plan, members, err := planSession(name, job, given)
	if err != nil {
		t.Fatal(err)
	}
	sink := &auditor{verifier{job.Data}, t, map[protocols.Member]map[int64]bool{}, map[protocols.Member]bool{}}
	reports, err := network.Run(plan, func(role protocols.Role, seed uint64) (protocols.Machine, error) {
		switch role.Kind {
		case fastKind:
			return protocols.Build(func(role protocols.Role, config fastConfig, _ uint64) (protocols.Machine, error) {
				return newFast(role.First, config, sink), nil
			})(role, seed)
		case collectorKind:
			return protocols.Build(func(role protocols.Role, config collectorConfig, _ uint64) (protocols.Machine, error) {
				return newCollector(role.First, config, sink), nil
			})(role, seed)
		}
		return protocoltest.Builder(Family)(role, seed)
	}, 1000*time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	got := reports[0].Collection
	var missing []string
	var packets int64
	for i, member := range members {
		whole, ended := sink.whole[member]
		if !ended || whole == slices.Contains(got.Missing, member) {
			t.Fatalf("source %d: ended %v, whole %v, and missing are %v", member, ended, whole, got.Missing)
		}
		if !whole {
			missing = append(missing, job.Sources[i].Host)
		}
		packets += int64(len(sink.written[member]))
	}
	if got.Packets != packets || len(got.Missing) != len(missing) {
		t.Fatalf("the report is %+v, but %d packets were written and %d sources failed", got, packets, len(missing))
	}
	return missing
}

func TestEachSourceArrivesOnceOrIsReportedMissing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name, job, given := drawSession(t)
		audit(t, drawNetwork(t, job, rapid.SampledFrom([]int{60, 90, 100}).Draw(t, "most loss")), name, job, given)
	})
}

func TestNoLiveSourceIsMissingUpTo30PercentLoss(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name, job, given := drawSession(t)
		network := drawNetwork(t, job, 30)
		for _, host := range audit(t, network, name, job, given) {
			if _, dies := network.Deaths[host]; !dies {
				t.Fatalf("%s is alive, and missing", host)
			}
		}
	})
}

func TestCorruptBytesAreNeverCounted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name, job, given := drawSession(t)
		network := drawNetwork(t, job, 10)
		network.Deaths = nil
		job.RequestSize = 0
		// At random, since every nth packet may well be the same source's each time.
		oneIn, random := rapid.IntRange(4, 9).Draw(t, "one in"), rand.New(rand.NewPCG(network.Seed, 0))
		network.Intercept = func(_ time.Duration, packet protocols.Packet) bool {
			var report wire.Report
			if report.Parse(packet.Body) && len(report.Data) >= job.Data.PacketSize {
				if random.IntN(oneIn) == 0 {
					packet.Body[len(packet.Body)-1-random.IntN(job.Data.PacketSize)] ^= 1
				}
			}
			return true
		}
		if missing := audit(t, network, name, job, given); missing != nil {
			t.Fatalf("%v are missing", missing)
		}
	})
}
