package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/ticplab/ticplab/internal/pmedian"
	"github.com/ticplab/ticplab/internal/pmedian/orlib"
	"github.com/ticplab/ticplab/internal/testenv"
)

func optima(table io.Writer) error {
	const seeds = 3
	dir, err := testenv.FindData(".", "pmedian")
	if err != nil {
		fmt.Fprintln(table, "p-median instances skipped:", err)
		return nil
	}
	instances, err := orlib.Read(dir)
	if err != nil {
		return err
	}
	fmt.Fprintln(table, "instance\thosts\tproxies\toptimum\tseeds that reach it\tworst ratio\tlongest run")
	for _, in := range instances {
		exact, worst, longest := 0, 0.0, time.Duration(0)
		for in.Seed = 1; in.Seed <= seeds; in.Seed++ {
			start := time.Now()
			medians, err := pmedian.Solve(context.Background(), in.Problem)
			if err != nil {
				return err
			}
			longest = max(longest, time.Since(start))
			worst = max(worst, in.Cost(medians))
			if in.Cost(medians) == in.Optimum {
				exact++
			}
		}
		fmt.Fprintf(table, "%s\t%d\t%d\t%g\t%d of %d\t%.4f\t%.2f s\n",
			in.Name, in.Size, in.P, in.Optimum, exact, seeds, worst/in.Optimum, longest.Seconds())
	}
	fmt.Fprintln(table, "target: each ratio at most 1.001 in under 5 s, and all but one instance exact")
	return nil
}
