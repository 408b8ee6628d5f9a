package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
)

// matrixFlags are the flags of the commands that read a matrix of round trips.
type matrixFlags struct{ path, unit string }

var matrixUnits = map[string]time.Duration{
	"": 0, "s": time.Second, "ms": time.Millisecond, "us": time.Microsecond, "µs": time.Microsecond, "ns": time.Nanosecond,
}

func (f *matrixFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "matrix", "", "read round trips from `FILE`: a matrix, rows of from,to,rtt, or - for stdin")
	cmd.Flags().StringVar(&f.unit, "unit", "", "the matrix's unit: `s|ms|us|ns` (default ms)")
}

func (f *matrixFlags) read(cmd *cobra.Command) (*gnp.Matrix, error) {
	unit, known := matrixUnits[f.unit]
	switch {
	case !known:
		return nil, fault.Input(fmt.Sprintf("unknown unit %q", f.unit)).WithHint("use s, ms, us or ns")
	case f.path == "-":
		return gnp.ReadMatrix(cmd.InOrStdin(), "stdin", unit)
	}
	return gnp.ReadMatrixFile(f.path, unit)
}
