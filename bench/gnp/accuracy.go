package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/hashicorp/serf/coordinate"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/testenv"
)

// A method returns its predictions, and the landmarks, which are not scored.
type method func(m *gnp.Matrix, seed uint64) (predict func(i, j int) time.Duration, landmarks []string, err error)

func accuracy(table io.Writer) error {
	methods := []struct {
		name  string
		seeds int
		fit   method
	}{
		{"robust", 20, survey(gnp.Options{})},
		{"plain GNP, 2-D", 20, survey(gnp.Options{Model: gnp.Paper})},
		{"plain GNP, 7-D", 20, survey(gnp.Options{Model: gnp.Paper, Dims: 7})},
		{"serf's Vivaldi, 15 neighbours", 3, vivaldi(15)},
		{"serf's Vivaldi, 64 neighbours", 3, vivaldi(64)},
	}
	fmt.Fprintln(table, "matrix\tmethod\tseeds\tmedian error\t90th percentile\tratios to robust\ttime a run")
	for _, name := range []string{"planetlab490.csv", "PlanetLabData_2"} {
		path, err := testenv.FindData(".", "rtt/"+name)
		if err != nil {
			fmt.Fprintln(table, "skipped:", err)
			continue
		}
		m, err := gnp.ReadMatrixFile(path, 0)
		if err != nil {
			return err
		}
		var ours score
		for i, method := range methods {
			s, err := meanScore(m, method.fit, method.seeds)
			if err != nil {
				return err
			}
			if i == 0 {
				ours = s
			}
			fmt.Fprintf(table, "%s\t%s\t%d\t%.3f\t%.3f\t%.2f, %.2f\t%.2f s\n", name, method.name, method.seeds,
				s.median, s.p90, s.median/ours.median, s.p90/ours.p90, s.seconds)
		}
	}
	fmt.Fprintln(table, "target for robust on planetlab490.csv: at most 0.075 and 0.35, in under 1 s")
	return nil
}

type score struct{ median, p90, seconds float64 }

// meanScore scores all pairs in which neither host is a landmark.
func meanScore(m *gnp.Matrix, fit method, seeds int) (mean score, err error) {
	for seed := range seeds {
		start := time.Now()
		predict, landmarks, err := fit(m, uint64(seed+1))
		if err != nil {
			return mean, err
		}
		mean.seconds += time.Since(start).Seconds() / float64(seeds)
		var ordinary []int
		var errs []float64
		for i, name := range m.Names {
			if slices.Contains(landmarks, name) {
				continue
			}
			for _, j := range ordinary {
				if measured, ok := m.RoundTripAt(i, j); ok {
					predicted := predict(i, j)
					errs = append(errs, math.Abs(float64(predicted-measured))/float64(min(predicted, measured)))
				}
			}
			ordinary = append(ordinary, i)
		}
		slices.Sort(errs)
		mean.median += errs[len(errs)/2] / float64(seeds)
		mean.p90 += errs[len(errs)*9/10] / float64(seeds)
	}
	return mean, nil
}

func survey(options gnp.Options) method {
	return func(m *gnp.Matrix, seed uint64) (func(i, j int) time.Duration, []string, error) {
		options.Seed = seed
		coordinates, err := m.Survey(context.Background(), options)
		if err != nil {
			return nil, nil, err
		}
		return func(i, j int) time.Duration {
			rtt, _ := coordinates.RoundTripAt(i, j)
			return rtt
		}, coordinates.Landmarks, nil
	}
}

// vivaldi runs serf's defaults for 1,000 rounds, as serf's own tests do. In a
// round each host hears from one of its fixed, random neighbours.
func vivaldi(neighbours int) method {
	return func(m *gnp.Matrix, seed uint64) (func(i, j int) time.Duration, []string, error) {
		random := rand.New(rand.NewPCG(seed, 0))
		clients, known := make([]*coordinate.Client, len(m.Names)), make([][]int, len(m.Names))
		for i := range clients {
			var err error
			if clients[i], err = coordinate.NewClient(coordinate.DefaultConfig()); err != nil {
				return nil, nil, err
			}
			known[i] = slices.DeleteFunc(random.Perm(len(clients)), func(j int) bool { return j == i })[:neighbours]
		}
		for range 1000 {
			for i, client := range clients {
				j := known[i][random.IntN(neighbours)]
				if rtt, ok := m.RoundTripAt(i, j); ok {
					if _, err := client.Update(strconv.Itoa(j), clients[j].GetCoordinate(), rtt); err != nil {
						return nil, nil, err
					}
				}
			}
		}
		return func(i, j int) time.Duration { return clients[i].DistanceTo(clients[j].GetCoordinate()) }, nil, nil
	}
}
