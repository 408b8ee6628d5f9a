package cli

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/ticplab/ticplab/fault"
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
	all := rows()
	for _, row := range all {
		for i, cell := range row {
			row[i] = text.Printable(cell)
		}
	}
	table := tablewriter.NewTable(w, tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithHeaderAlignment(tw.AlignLeft),
		tablewriter.WithRowAlignmentConfig(tw.CellAlignment{Global: tw.AlignRight, PerColumn: []tw.Align{tw.AlignLeft}}))
	table.Header(all[0])
	if err := table.Bulk(all[1:]); err != nil {
		return err
	}
	return table.Render()
}
