package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ticplab/ticplab/results"
)

const targetOfTICP, targetOfTCP = 0.6, 0.85

type cellKey struct {
	network          string
	loss             float64
	sources, packets int
}

// cell holds the quickest complete trial of each contender.
type cell struct {
	cellKey
	fast, clusters, random, tcp *results.Trial
}

func groupByCell(trials []results.Trial) ([]*cell, error) {
	byKey := map[cellKey]*cell{}
	for i := range trials {
		t := &trials[i]
		at := cellKey{t.Experiment, t.Params["network.loss"].Float(), t.Params["sources"].Int(), t.Params["packets"].Int()}
		if byKey[at] == nil {
			byKey[at] = &cell{cellKey: at}
		}
		best := &byKey[at].clusters
		switch {
		case t.Protocol == "ticp-fast":
			best = &byKey[at].fast
		case t.Protocol == "tcp":
			best = &byKey[at].tcp
		case t.Params["order"].Text() == "random":
			best = &byKey[at].random
		}
		if t.Status == results.OK && (*best == nil || t.DurationS < (*best).DurationS) {
			*best = t
		}
	}
	cells := slices.SortedFunc(maps.Values(byKey), func(a, b *cell) int {
		return cmp.Or(cmp.Compare(a.network, b.network), cmp.Compare(a.loss, b.loss), a.sources-b.sources, a.packets-b.packets)
	})
	for _, c := range cells {
		if slices.Contains([]*results.Trial{c.fast, c.clusters, c.random, c.tcp}, nil) {
			return nil, fmt.Errorf("a protocol has no complete trial in the cell %+v", c.cellKey)
		}
	}
	return cells, nil
}

func (c *cell) loses() bool {
	return c.fast.DurationS > min(c.clusters.DurationS, c.random.DurationS, c.tcp.DurationS)
}

func printCells(cells []*cell) {
	fmt.Println("| network | loss | sources | packets | bound | ticp-fast | requests a packet | ticp | ticp, random | best TCP | its m, order | lost |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|---|---|")
	for _, c := range cells {
		lost := ""
		if c.loses() {
			lost = "yes"
		}
		fmt.Printf("| %s | %g%% | %d | %d | %.2f | %.2f | %.2f | %.2f | %.2f | %.2f | %v, %v | %s |\n",
			c.network, 100*c.loss, c.sources, c.packets, c.fast.BoundS, c.fast.DurationS, float64(c.fast.Requests)/float64(c.fast.Packets),
			c.clusters.DurationS, c.random.DurationS, c.tcp.DurationS, c.tcp.Params["connections"], c.tcp.Params["order"], lost)
	}
	fmt.Println()
}

// printMeans gives geometric means of ticp-fast's duration over the others'.
func printMeans(cells []*cell) {
	var names []string
	sets := map[string][]*cell{}
	for _, nameOf := range []func(*cell) string{
		func(c *cell) string { return c.network },
		func(c *cell) string { return fmt.Sprint("packets: ", c.packets) },
		func(c *cell) string { return fmt.Sprintf("loss: %g%%", 100*c.loss) },
		func(*cell) string { return "all" },
	} {
		for _, c := range cells {
			name := nameOf(c)
			if sets[name] == nil {
				names = append(names, name)
			}
			sets[name] = append(sets[name], c)
		}
	}
	const row = "| %-12v | %7v | %12v | %8v | %10v |\n"
	fmt.Printf(row, "cells", "of ticp", "ticp, random", "best TCP", "cells lost")
	fmt.Println("|---|--:|--:|--:|--:|")
	for _, name := range names {
		var clusters, random, tcp float64
		lost, n := 0, len(sets[name])
		for _, c := range sets[name] {
			clusters += math.Log(c.fast.DurationS / c.clusters.DurationS)
			random += math.Log(c.fast.DurationS / c.random.DurationS)
			tcp += math.Log(c.fast.DurationS / c.tcp.DurationS)
			if c.loses() {
				lost++
			}
		}
		mean := func(logs float64) string { return fmt.Sprintf("%.2f", math.Exp(logs/float64(n))) }
		fmt.Printf(row, name, mean(clusters), mean(random), mean(tcp), fmt.Sprint(lost, " of ", n))
	}
	fmt.Printf(row, "target, all", targetOfTICP, "", targetOfTCP, "")
}
