package orlib

import (
	"testing"

	"github.com/ticplab/ticplab/internal/pmedian"
	"github.com/ticplab/ticplab/internal/testenv"
)

func TestProvenOptimaAreReached(t *testing.T) {
	instances, err := Read(testenv.Data(t, "pmedian"))
	if err != nil || len(instances) == 0 {
		t.Fatal(len(instances), err)
	}
	inexact := 0
	for _, in := range instances {
		medians, err := pmedian.Solve(t.Context(), in.Problem)
		cost := in.Cost(medians)
		if err != nil || len(medians) != in.P || cost < in.Optimum || cost > 1.001*in.Optimum {
			t.Errorf("%s: cost %g, optimum %g, %v", in.Name, cost, in.Optimum, err)
		}
		if cost != in.Optimum {
			inexact++
		}
	}
	if inexact > 1 {
		t.Errorf("%d optima were missed", inexact)
	}
}
