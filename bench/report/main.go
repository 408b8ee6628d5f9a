// Command report times "ticplab report" on runs of 100,000 made-up trials.
package main

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/setting"
)

const (
	trials = 100_000
	target = 10 * time.Second
	// cellsPerWorkload are five cluster sizes, two numbers of proxies and three of connections.
	cellsPerWorkload = 10
)

func main() { harness.Check("report", harness.InScratch(measure)) }

func measure(dir string) error {
	fmt.Printf("report of %d trials (target: under %v, a ratio below 1)\n", trials, target)
	fmt.Printf("%6s %8s  %-22s %7s %7s %6s\n", "cells", "repeats", "output", "wall", "CPU", "ratio")
	for _, repeats := range []int{500, 20, 5} {
		run := filepath.Join(dir, fmt.Sprint("run", repeats))
		if err := writeRun(run, repeats); err != nil {
			return err
		}
		for _, output := range []struct {
			name string
			args []string
		}{
			{"table", nil},
			{"csv", []string{"--format", "csv"}},
			{"html", []string{"--format", "html"}},
			{"html and plot files", []string{"-o", filepath.Join(dir, "report.html")}},
		} {
			command := exec.Command(harness.Ticplab, append([]string{"report", run}, output.args...)...)
			start := time.Now()
			if err := command.Run(); err != nil {
				return fmt.Errorf("%v: %w (run make build first)", command, err)
			}
			wall, cpu := time.Since(start), command.ProcessState.UserTime()+command.ProcessState.SystemTime()
			fmt.Printf("%6d %8d  %-22s %6.1fs %6.1fs %6.2f\n",
				trials/repeats, repeats, output.name, wall.Seconds(), cpu.Seconds(), wall.Seconds()/target.Seconds())
		}
	}
	return nil
}

func writeRun(dir string, repeats int) error {
	folder, err := results.Create(dir)
	if err != nil {
		return err
	}
	defer folder.Close() //nolint:errcheck // each write was synced
	if err := folder.WriteManifest(results.Manifest{Name: "bench", Testbed: "sim", PlannedTrials: trials}); err != nil {
		return err
	}
	random, cells := rand.New(rand.NewPCG(1, 1)), trials/repeats
	all := make([]results.Trial, trials)
	for i := range all {
		all[i] = madeUp(i%cells, 1+i/cells, random)
	}
	if err := folder.Append(all...); err != nil {
		return err
	}
	return folder.Finish()
}

// madeUp has as many params as a real trial.
func madeUp(cell, repeat int, random *rand.Rand) results.Trial {
	workload, choice := cell/cellsPerWorkload, cell%cellsPerWorkload
	packets, sources := 1+workload/5, 100*(1+workload%5)
	t := results.Trial{
		Experiment: "sweep", Protocol: "ticp", Repeat: repeat, Status: results.OK,
		Workload: []string{"packet_size", "packets", "sources"},
		Params: setting.Params{
			"packets": setting.CountValue(packets), "sources": setting.CountValue(sources), "packet_size": setting.CountValue(1000),
			"order": setting.TextValue("clusters"), "probes": setting.TextValue("unicast"), "rs": setting.CountValue(10),
			"first_timer": setting.DurationValue(3 * time.Second), "min_timer": setting.DurationValue(10 * time.Millisecond),
			"give_up": setting.DurationValue(10 * time.Second), "tries": setting.CountValue(30),
		},
		Counters: map[string]int64{"network_drops": random.Int64N(100)},
	}
	switch {
	case choice < 5:
		t.Params["cluster_size"] = setting.DurationValue(25 * time.Millisecond << choice)
	case choice < 7:
		t.Params["proxies"] = setting.CountValue(4 << (choice - 5))
	default:
		t.Protocol = "tcp"
		t.Params["connections"] = setting.CountValue(10 << (choice - 7))
	}
	held := int64(packets * sources)
	bound := 0.2 + float64(held)/1000
	t.WireBytes = 1140 * held
	t.Collection = &results.Collection{
		DurationS: bound * (1.2 + 0.02*float64(choice) + 0.1*random.ExpFloat64()), BoundS: bound,
		Requests: held, Packets: held, DataBytes: 1000 * held,
	}
	return t
}
