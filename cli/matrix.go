package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/text"
)

// matrixFlags are the flags of the commands that read a matrix of round trips.
type matrixFlags struct{ path, unit, column string }

var matrixUnits = map[string]time.Duration{
	"": 0, "s": time.Second, "ms": time.Millisecond, "us": time.Microsecond, "µs": time.Microsecond, "ns": time.Nanosecond,
}

func (f *matrixFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "matrix", "", "read round-trip times from `FILE`: a grid or rows of from,to,rtt, as CSV, JSON or Markdown; - is stdin")
	cmd.Flags().StringVar(&f.unit, "unit", "", "the matrix's unit: `s|ms|us|ns` (default: the unit that the file states, or else ms)")
	cmd.Flags().StringVar(&f.column, "column", "", "`NAME` or number of the column with the round-trip times (default: chosen by the headings)")
}

// read says on stderr which column and unit it used.
func (f *matrixFlags) read(cmd *cobra.Command) (matrix *gnp.Matrix, err error) {
	unit, known := matrixUnits[f.unit]
	options := gnp.MatrixOptions{Unit: unit, Column: f.column}
	switch {
	case !known:
		return nil, fault.Input(fmt.Sprintf("unknown unit %q", f.unit)).WithHint("use s, ms, us or ns")
	case f.path == "-":
		matrix, err = options.Read(cmd.InOrStdin(), "stdin")
	default:
		matrix, err = options.ReadFile(f.path)
	}
	if err == nil {
		fmt.Fprintln(cmd.ErrOrStderr(), text.Printable(matrix.Reading))
	}
	return matrix, err
}

// printReadings says which column and unit were used of each matrix that a suite names.
func printReadings(cmd *cobra.Command, suite *experiments.Suite) {
	for _, reading := range suite.Readings() {
		fmt.Fprintln(cmd.ErrOrStderr(), text.Printable(reading))
	}
}
