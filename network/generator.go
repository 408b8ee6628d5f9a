package network

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/setting"
)

// Generator draws layouts of one kind. Their hosts are h1, h2 and so on; how
// many depends on the settings and the matrix, and never on the seed.
type Generator struct {
	Name     string
	Settings []setting.Setting
	// Generate takes the resolved Settings. A generator with the setting
	// MatrixFile needs that file's matrix, and the others ignore it.
	Generate func(params setting.Params, seed uint64, matrix *Matrix) (Layout, error)
	// Bottlenecks returns the bottlenecks of a layout that Generate has made.
	Bottlenecks func(Layout) []Bottleneck
	// BottleneckRates names the Settings that set the bottlenecks' rates, other than the collector's.
	BottleneckRates []string
}

// Bottleneck is a generated link to which the generator's loss applies.
type Bottleneck struct {
	// Link is an index into the layout's Links.
	Link int
	// OfCollector says that the link has the generator's collector_rate.
	OfCollector bool
}

// Generators returns all generators.
func Generators() []Generator {
	return []Generator{transitStubGenerator(), worldGenerator(), matrixGenerator(), treeGenerator()}
}

// maxHosts is the Max of every generator's hosts setting.
const maxHosts = "1000000"

// hostsHelp describes the hosts setting of every generator that has one.
const hostsHelp = "the number of hosts, including the collector"

func countSetting(name, help, value, low, high string) setting.Setting {
	return setting.Setting{Name: name, Help: help, Kind: setting.Count, Default: value, Min: low, Max: high}
}

func rateSetting(name, help, value string) setting.Setting {
	return setting.Setting{Name: name, Help: help, Kind: setting.BitRate, Default: value, Min: "1kbps"}
}

func delaySetting(name, help, value string) setting.Setting {
	return setting.Setting{Name: name, Help: help, Kind: setting.Duration, Default: value, Min: "0s", Max: "60s"}
}

func queueSetting(name, where, value string) setting.Setting {
	return countSetting(name, "the queue limit of "+where+", in packets", value, "1", "1000000")
}

func lossSetting(where string) setting.Setting {
	return setting.Setting{Name: "loss", Help: "the random loss probability in each direction of " + where, Kind: setting.Fraction, Default: "0%"}
}

// name counts from 1.
func name(prefix string, index int) string { return prefix + strconv.Itoa(index+1) }

func hostName(index int) string { return name("h", index) }

func (l *Layout) join(from, to string, wire Wire) {
	l.Links = append(l.Links, Link{From: from, To: to, Forward: wire, Back: wire})
}

// assignRouters returns a random router for each of n hosts. No router gets a
// second host before every router has one.
func assignRouters(random *rand.Rand, n, routers int) []int {
	order := random.Perm(routers)
	return slices.Repeat(order, n/routers+1)[:n]
}

// randomDelay draws a delay from half of mean to one and a half times it, in
// whole microseconds.
func randomDelay(random *rand.Rand, mean time.Duration) time.Duration {
	return (mean/2 + time.Duration(random.Int64N(int64(mean)+1))).Round(time.Microsecond)
}
