// Package orlib reads the p-median instances of Beasley's OR-Library, for
// tests and benchmarks.
package orlib

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/internal/pmedian"
)

// Instance is a problem whose optimum is proven.
type Instance struct {
	pmedian.Problem
	Name    string
	Optimum float64
}

// Read returns the instances that optima.csv lists in dir.
func Read(dir string) ([]Instance, error) {
	optima, err := os.ReadFile(filepath.Join(dir, "optima.csv"))
	if err != nil {
		return nil, err
	}
	var instances []Instance
	for _, row := range strings.Fields(string(optima))[1:] {
		var in Instance
		if _, err = fmt.Sscan(strings.Replace(row, ",", " ", 1), &in.Name, &in.Optimum); err == nil {
			in.Problem, err = readProblem(filepath.Join(dir, in.Name+".txt"))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", row, err)
		}
		instances = append(instances, in)
	}
	return instances, nil
}

// readProblem reads "vertices edges p" and then the edges. Distances are
// shortest paths, and of an edge listed twice the last counts.
func readProblem(file string) (pmedian.Problem, error) {
	var problem pmedian.Problem
	content, err := os.ReadFile(file)
	if err != nil {
		return problem, err
	}
	numbers, edges := bytes.NewReader(content), 0
	if _, err := fmt.Fscan(numbers, &problem.Size, &edges, &problem.P); err != nil {
		return problem, err
	}
	size := problem.Size
	distances := slices.Repeat([]float64{math.Inf(1)}, size*size)
	for range edges {
		var a, b int
		var length float64
		if _, err := fmt.Fscan(numbers, &a, &b, &length); err != nil {
			return problem, err
		}
		distances[(a-1)*size+b-1], distances[(b-1)*size+a-1] = length, length
	}
	// Floyd and Warshall; gonum's keeps the paths too, and takes far longer.
	for via := range size {
		distances[via*size+via] = 0
		for row := range slices.Chunk(distances, size) {
			for to, rest := range distances[via*size:][:size] {
				if d := row[via] + rest; d < row[to] {
					row[to] = d
				}
			}
		}
	}
	problem.Distance = func(site, median int) float64 { return distances[site*size+median] }
	return problem, nil
}

// Cost is the sum of each site's distance to the nearest of medians.
func (in Instance) Cost(medians []int) float64 {
	cost := 0.0
	for site, k := range in.Assign(medians) {
		cost += in.Distance(site, medians[k])
	}
	return cost
}
