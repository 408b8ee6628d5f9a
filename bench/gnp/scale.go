package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"strconv"
	"time"

	"github.com/ticplab/ticplab/gnp"
)

func scale(table io.Writer) error {
	ctx := context.Background()
	hosts, measure := globe(100_000)
	var m *gnp.Map
	coordinates := func(model gnp.Model) func() error {
		return func() (err error) {
			m, err = gnp.Survey(ctx, hosts, measure, gnp.Options{Model: model, Seed: 1})
			return err
		}
	}
	proxies := func(p, among int) func() error {
		return func() error {
			_, err := m.Proxies(ctx, hosts[:among], p, 1)
			return err
		}
	}
	fmt.Fprintln(table, "job\ttime\tprocess's memory so far\ttarget")
	for _, job := range []struct {
		name, target string
		run          func() error
	}{
		{"100,000 hosts, paper model", "60 s", coordinates(gnp.Paper)},
		{"100,000 hosts, robust model", "60 s", coordinates(gnp.Robust)},
		{"100 proxies among 10,000 hosts", "30 s, 1 GB", proxies(100, 10_000)},
	} {
		start := time.Now()
		if err := job.run(); err != nil {
			return err
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		fmt.Fprintf(table, "%s\t%.1f s\t%d MB\t%s\n", job.name, time.Since(start).Seconds(), memory.Sys>>20, job.target)
	}
	return nil
}

// globe scatters hosts around 200 cities. A round trip is the great circle at
// two thirds of light's speed, a detour of up to 30%, and two access delays.
func globe(n int) ([]string, gnp.Measure) {
	type location struct{ latitude, longitude, access float64 }
	random := rand.New(rand.NewPCG(1, 1))
	cities := make([]location, 200)
	for i := range cities {
		cities[i] = location{latitude: random.Float64()*1.6 - 0.6, longitude: random.Float64() * 2 * math.Pi}
	}
	hosts, locations := make([]string, n), make(map[string]location, n)
	for i := range hosts {
		city := cities[random.IntN(len(cities))]
		hosts[i] = "h" + strconv.Itoa(i)
		locations[hosts[i]] = location{city.latitude + 0.03*random.NormFloat64(), city.longitude + 0.03*random.NormFloat64(), 3 * random.ExpFloat64()}
	}
	return hosts, func(_ context.Context, from, to []string) ([][]time.Duration, error) {
		rtts := make([][]time.Duration, len(from))
		for i := range from {
			rtts[i] = make([]time.Duration, len(to))
			for j := range to {
				a, b := locations[from[i]], locations[to[j]]
				cosine := math.Sin(a.latitude)*math.Sin(b.latitude) + math.Cos(a.latitude)*math.Cos(b.latitude)*math.Cos(a.longitude-b.longitude)
				ms := 64*math.Acos(min(cosine, 1))*(1+0.3*random.Float64()) + a.access + b.access
				rtts[i][j] = time.Duration(ms * float64(time.Millisecond))
			}
		}
		return rtts, nil
	}
}
