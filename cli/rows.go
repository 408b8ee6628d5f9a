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
	"github.com/ticplab/ticplab/internal/textlayout"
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
	return printTable(w, rows(), tw.AlignRight, stdoutWidth())
}

// printTable fits rows, the first being a header, into width columns. The first
// column names a row, and begins each further table that the others may take.
// Those are figures if they are aligned right, and otherwise text that may wrap.
func printTable(w io.Writer, rows [][]string, align tw.Align, width int) error {
	const boxPadding, boxFrame = 3, 1 // "│ cell ", and the last "│"
	layout := textlayout.Table{Keys: 1, Frame: boxFrame}
	for i, heading := range rows[0] {
		column := textlayout.Column{Heading: []string{heading}, Padding: boxPadding, Wraps: i == 0 || align != tw.AlignRight}
		for _, row := range rows[1:] {
			row[i] = text.Printable(row[i])
			column.Cells = append(column.Cells, row[i])
		}
		layout.Columns = append(layout.Columns, column)
	}
	for _, block := range layout.Fit(width) {
		table := tablewriter.NewTable(w,
			tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithHeaderAlignment(tw.AlignLeft), tablewriter.WithEastAsian(tw.Off),
			tablewriter.WithRowAlignmentConfig(tw.CellAlignment{Global: align, PerColumn: []tw.Align{tw.AlignLeft}}))
		table.Header(block.Lines(rows[0])[0])
		for _, row := range rows[1:] {
			if err := table.Bulk(block.Lines(row)); err != nil {
				return err
			}
		}
		if err := table.Render(); err != nil {
			return err
		}
	}
	return nil
}
