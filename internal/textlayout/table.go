package textlayout

import "slices"

// Table is what Fit must know of a table.
type Table struct {
	Columns []Column
	// Keys counts the first columns, which name a row. Every block repeats them,
	// or as many as leave room for a figure.
	Keys int
	// Frame is the width that a line takes beside its columns and their padding.
	Frame int
}

// Column is one column of a Table.
type Column struct {
	// Heading has the lines of the heading, which stay as they are.
	Heading []string
	Cells   []string
	Padding int
	// Wraps is set for text. Other cells stay whole.
	Wraps bool
	// Attached columns are always in the block of the column before them.
	Attached bool
	// Secondary columns describe the figure before them, as its interval does.
	Secondary bool
}

// Block is some of a table's columns, by their index, with the width of each.
type Block struct{ Columns, Widths []int }

// maxKeyShare of a line goes to the keys of a table that is split, so that long
// names do not leave each figure a block of its own.
const maxKeyShare = 0.6

// Fit returns one block if wrapping text at spaces makes t fit, and otherwise
// several. A block is wider than width only if a single figure leaves no choice.
func (t Table) Fit(width int) []Block {
	all := make([]int, len(t.Columns))
	for i := range all {
		all[i] = i
	}
	whole := t.widest(func(cell string) []string { return []string{cell} })
	byWord := t.widest(words)
	least, sets := byWord, [][]int{all}
	if t.span(all, byWord) > width {
		least = t.leastWidths(all, byWord, width)
		sets = t.split(all, least, width)
	}
	if t.Keys > 1 && slices.ContainsFunc(sets, func(set []int) bool { return t.span(set, least) > width }) {
		t.Keys--
		return t.Fit(width)
	}
	blocks := make([]Block, len(sets))
	for b, set := range sets {
		widths := slices.Clone(whole)
		t.narrow(set, widths, byWord, width)
		t.narrow(set, widths, least, width)
		blocks[b].Columns = set
		for _, i := range set {
			blocks[b].Widths = append(blocks[b].Widths, widths[i])
		}
	}
	return blocks
}

// widest returns the width that each column needs if its text breaks into those pieces.
func (t Table) widest(pieces func(cell string) []string) []int {
	widths := make([]int, len(t.Columns))
	for i, column := range t.Columns {
		texts := slices.Clone(column.Heading)
		for _, cell := range column.Cells {
			if column.Wraps {
				texts = append(texts, pieces(cell)...)
			} else {
				texts = append(texts, cell)
			}
		}
		for _, text := range texts {
			widths[i] = max(widths[i], Width(text))
		}
	}
	return widths
}

func (t Table) span(set, widths []int) int {
	total := t.Frame
	for _, i := range set {
		total += widths[i] + t.Columns[i].Padding
	}
	return total
}

// narrow takes from the widest columns of set until they fit, or all are at their least.
func (t Table) narrow(set, widths, least []int, width int) {
	for excess := t.span(set, widths) - width; excess > 0; excess-- {
		widest := -1
		for _, i := range set {
			if widths[i] > least[i] && (widest < 0 || widths[i] > widths[widest]) {
				widest = i
			}
		}
		if widest < 0 {
			return
		}
		widths[widest]--
	}
}

// leastWidths breaks words only so far that the keys fit beside any other column.
func (t Table) leastWidths(all, byWord []int, width int) []int {
	byPiece := t.widest(func(cell string) []string { return unbreakable.FindAllString(cell, -1) })
	least, keys := slices.Clone(byWord), all[:t.Keys]
	t.narrow(keys, least, byPiece, int(maxKeyShare*float64(width)))
	for _, unit := range t.groups(all[t.Keys:], isAttached) {
		t.narrow(slices.Concat(keys, unit), least, byPiece, width)
	}
	return least
}

func isAttached(c Column) bool { return c.Attached }

// groups cuts set before each column that does not join the one before it.
func (t Table) groups(set []int, joins func(Column) bool) [][]int {
	var groups [][]int
	for _, i := range set {
		if len(groups) == 0 || !joins(t.Columns[i]) {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], i)
	}
	return groups
}

// split keeps the columns in their order, and each figure with its secondary
// columns where it can. But if several figures have those, the figures are there
// to be compared, and so share the first block if they fit it.
func (t Table) split(all, widths []int, width int) [][]int {
	if t.span(all, widths) <= width {
		return [][]int{all}
	}
	keys, rest := all[:t.Keys], all[t.Keys:]
	isSecondary := func(i int) bool { return t.Columns[i].Secondary }
	var units [][]int
	described := 0
	for _, group := range t.groups(rest, func(c Column) bool { return c.Attached || c.Secondary }) {
		if slices.ContainsFunc(group, isSecondary) {
			described++
		}
		if t.span(slices.Concat(keys, group), widths) <= width {
			units = append(units, group)
		} else {
			units = append(units, t.groups(group, isAttached)...)
		}
	}
	if primary := slices.DeleteFunc(slices.Clone(all), isSecondary); described > 1 && t.span(primary, widths) <= width {
		secondary := slices.DeleteFunc(slices.Clone(rest), func(i int) bool { return !isSecondary(i) })
		return append([][]int{primary}, t.packEvenly(keys, t.groups(secondary, isAttached), widths, width)...)
	}
	return t.packEvenly(keys, units, widths, width)
}

// packEvenly returns the fewest blocks, and leaves the last no emptier than it must.
func (t Table) packEvenly(keys []int, units [][]int, widths []int, width int) [][]int {
	sets := t.pack(keys, units, widths, width)
	for narrower := width - 1; narrower > 0; narrower-- {
		next := t.pack(keys, units, widths, narrower)
		if len(next) > len(sets) {
			break
		}
		sets = next
	}
	return sets
}

func (t Table) pack(keys []int, units [][]int, widths []int, width int) [][]int {
	var sets [][]int
	set := keys
	for _, unit := range units {
		if len(set) > len(keys) && t.span(slices.Concat(set, unit), widths) > width {
			sets = append(sets, set)
			set = keys
		}
		set = slices.Concat(set, unit)
	}
	return append(sets, set)
}

// Lines returns b's part of a row, on as many lines as its wrapped cells take.
func (b Block) Lines(row []string) [][]string {
	var lines [][]string
	for position, i := range b.Columns {
		for k, part := range Wrap(row[i], b.Widths[position]) {
			if k == len(lines) {
				lines = append(lines, make([]string, len(b.Columns)))
			}
			lines[k][position] = part
		}
	}
	return lines
}
