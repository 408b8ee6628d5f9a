package main

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/internal/fault"
	"github.com/ticplab/ticplab/internal/text"
)

func checkRowsFormat(format string) error {
	if format == "table" || format == "json" || format == "csv" {
		return nil
	}
	return fault.Input(fmt.Sprintf("unknown format %q", format)).WithHint("use table, json or csv")
}

// printRows writes value as JSON, or else its rows, the first being a header.
func printRows[T any](w io.Writer, format string, value T, rows func() [][]string) error {
	switch format {
	case "json":
		return json.NewEncoder(w).Encode(value)
	case "csv":
		return csv.NewWriter(w).WriteAll(rows())
	}
	buffer := bufio.NewWriter(w)
	table := tabwriter.NewWriter(buffer, 0, 0, 2, ' ', 0)
	for _, row := range rows() {
		for i, cell := range row {
			row[i] = text.Printable(cell)
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	return buffer.Flush()
}

func printWarnings(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", text.Printable(warning))
	}
}
