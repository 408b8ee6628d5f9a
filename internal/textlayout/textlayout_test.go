package textlayout

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestWrap(t *testing.T) {
	for _, c := range []struct {
		text  string
		limit int
		want  string
	}{
		{"one two three", 7, "one two|three"},
		{"it takes 0.58 s, or so", 13, "it takes|0.58 s, or so"},
		{"cluster_size=100ms", 13, "cluster_size=|100ms"},
		{"planetlab1.cs.example.edu", 12, "planetlab1.|cs.example.|edu"},
		{"tau=-0.12345", 6, "tau=|-0.12345"},
		{"abcdefgh", 3, "abc|def|gh"},
		{"世界世界", 5, "世界|世界"},
	} {
		if got := strings.Join(Wrap(c.text, c.limit), "|"); got != c.want {
			t.Errorf("%q in %d columns: %q, want %q", c.text, c.limit, got, c.want)
		}
	}
}

var (
	figures = rapid.StringMatching(`[0-9]{1,3}\.[0-9]{1,3}`)
	labels  = rapid.StringMatching(`[a-z_世]{1,50}(=[0-9]{1,3}\.[0-9]ms)?( [a-z]{1,20}){0,3}`)
	number  = regexp.MustCompile(`[0-9]+\.[0-9]+`)
)

// drawTable returns a table with its one row.
func drawTable(t *rapid.T) (table Table, row []string) {
	table = Table{Keys: rapid.IntRange(1, 3).Draw(t, "keys"), Frame: -1}
	for i := range table.Keys + rapid.IntRange(0, 12).Draw(t, "further") {
		column := Column{Heading: []string{"head"}, Padding: 2, Wraps: i < table.Keys || rapid.Bool().Draw(t, "text")}
		column.Secondary = i > table.Keys && rapid.Bool().Draw(t, "secondary")
		cell := figures.Draw(t, "figure")
		if column.Wraps {
			cell = labels.Draw(t, "label")
		}
		column.Cells, row = []string{cell}, append(row, cell)
		table.Columns = append(table.Columns, column)
	}
	return table, row
}

func TestTablesFitAndLoseNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(40, 140).Draw(t, "width")
		table, row := drawTable(t)
		blocks, uses := table.Fit(width), make([]int, len(row))
		for _, b := range blocks {
			span := table.Frame
			for position, i := range b.Columns {
				var parts []string
				for _, line := range b.Lines(row) {
					parts = append(parts, line[position])
					if Width(line[position]) > b.Widths[position] {
						t.Fatalf("%q is wider than %d", line[position], b.Widths[position])
					}
				}
				if strings.ReplaceAll(strings.Join(parts, ""), " ", "") != strings.ReplaceAll(row[i], " ", "") ||
					!slices.Equal(number.FindAllString(strings.Join(parts, "\n"), -1), number.FindAllString(row[i], -1)) {
					t.Fatalf("%q became %q", row[i], parts)
				}
				span += b.Widths[position] + 2
				uses[i]++
			}
			if span > width {
				t.Fatalf("a block of %d columns", span)
			}
		}
		want := slices.Concat(slices.Repeat([]int{len(blocks)}, table.Keys), slices.Repeat([]int{1}, len(row)-table.Keys))
		if !slices.Equal(uses, want) {
			t.Fatalf("the columns are in %v blocks, want %v", uses, want)
		}
	})
}

func TestWhichColumnsShareABlock(t *testing.T) {
	// Each letter is a column of 10: a key, a figure, its marks, or a secondary column.
	for _, c := range []struct {
		columns string
		width   int
		want    string
	}{
		{"kfsf", 40, "[0 1 2 3]"},
		{"kfssfff", 50, "[0 1 2 3][0 4 5 6]"},
		{"kfsfsf", 40, "[0 1 3 5][0 2 4]"},
		{"kffmf", 30, "[0 1][0 2 3][0 4]"},
		{"kffff", 40, "[0 1 2][0 3 4]"},
	} {
		table := Table{Keys: 1}
		for _, kind := range c.columns {
			table.Columns = append(table.Columns, Column{Cells: []string{"12345678"}, Padding: 2, Attached: kind == 'm', Secondary: kind == 's'})
		}
		got := ""
		for _, b := range table.Fit(c.width) {
			got += fmt.Sprint(b.Columns)
		}
		if got != c.want {
			t.Errorf("%s in %d: %s, want %s", c.columns, c.width, got, c.want)
		}
	}
}
