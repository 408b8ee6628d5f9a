package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/results"
)

// quantity is something to compare, and by what share the simulator may be off.
type quantity struct {
	name      string
	tolerance float64
}

var (
	goodput  = quantity{"goodput, Mb/s", 0.15}
	delay    = quantity{"median delay, ms", 0.30}
	duration = quantity{"duration, s", 0.20}
)

// row is one quantity of one flow or collection.
type row struct {
	experiment, subject string
	quantity
}

// figures holds the values of a run's undisturbed trials.
type figures struct {
	rows   []row // in the order of the suite
	values map[row][]float64
}

func (f *figures) add(r row, value float64) {
	if f.values[r] == nil {
		f.rows = append(f.rows, r)
	}
	f.values[r] = append(f.values[r], value)
}

func readFigures(folder string) (*figures, error) {
	run, err := results.Open(folder)
	if err != nil {
		return nil, err
	}
	f := &figures{values: map[row][]float64{}}
	for _, trial := range run.Trials {
		if trial.Status != results.OK {
			continue
		}
		if trial.Collection != nil {
			f.add(row{trial.Experiment, fmt.Sprintf("%d connections", trial.Params["connections"].Int()), duration}, trial.DurationS)
		}
		for i, flow := range trial.Flows {
			subject := fmt.Sprintf("flow %d", i+1)
			f.add(row{trial.Experiment, subject, goodput}, flow.GoodputBps/1e6)
			if value, ok := flow.Metrics[metric.DelayP50.Name]; ok {
				f.add(row{trial.Experiment, subject, delay}, value)
			}
		}
	}
	return f, nil
}

func compare(labFolder, simFolder string) error {
	lab, err := readFigures(labFolder)
	if err != nil {
		return err
	}
	sim, err := readFigures(simFolder)
	if err != nil {
		return err
	}
	table := harness.Table()
	fmt.Fprintln(table, "experiment\tof\tfigure\tlab (range, trials)\tsimulator (range, trials)\tdifference\t")
	for _, r := range sim.rows {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t\n", r.experiment, r.subject, r.name,
			summary(lab.values[r]), summary(sim.values[r]), verdict(lab.values[r], sim.values[r], r.tolerance))
	}
	return table.Flush()
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func summary(values []float64) string {
	if len(values) == 0 {
		return "no undisturbed trial"
	}
	return fmt.Sprintf("%.3g (%.3g to %.3g, %d)", median(values), slices.Min(values), slices.Max(values), len(values))
}

func verdict(lab, sim []float64, tolerance float64) string {
	if len(lab) == 0 {
		return "unknown"
	}
	difference := median(sim)/median(lab) - 1
	text := fmt.Sprintf("%+.0f%%", 100*difference)
	if math.Abs(difference) > tolerance {
		text += fmt.Sprintf(", misses %.0f%%", 100*tolerance)
	}
	return text
}
