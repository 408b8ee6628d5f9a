// Command gnp measures the accuracy of coordinates beside plain GNP and
// Vivaldi, the choice of proxies against proven optima, and both at scale.
//
// Arguments choose among the parts: accuracy, proxies, scale.
package main

import "github.com/ticplab/ticplab/bench/internal/harness"

func main() {
	// Scale comes first because it reports the process's peak of memory.
	harness.Check("gnp", harness.RunParts([]harness.Part{
		{Name: "scale", Run: scale},
		{Name: "accuracy", Run: accuracy},
		{Name: "proxies", Run: optima},
	}))
}
