package gnp

import (
	"fmt"
	"slices"
)

func (r *matrixReader) readList(layout listLayout) (*Matrix, error) {
	lines := slices.DeleteFunc(r.lines, line.blank)
	top := lines[0]
	if layout.header {
		if len(lines) == 1 {
			return nil, r.errorf(top, "no RTTs follow the header")
		}
		lines = lines[1:]
	}
	from, to, width := layout.from.index, layout.to.index, len(layout.columns)
	figures := slices.DeleteFunc(slices.Clone(layout.columns), func(c column) bool { return c.index == from || c.index == to })
	rtt, err := r.chooseColumn(figures, top)
	if err != nil {
		return nil, err
	}
	r.chooseUnit(unitOf(rtt, figures))
	units := slices.IndexFunc(layout.columns, func(c column) bool { return c.has("unit", "units") && !c.has(otherWords...) && mostlyText(c.cells) })

	var pairs pairList
	for _, l := range lines {
		fields, err := r.fields(l)
		switch {
		case err != nil:
			return nil, err
		case len(fields) < width || len(trimEmpty(fields)) > width:
			return nil, r.errorf(l, "this row has %d fields where %d are expected", len(fields), width).WithHint(raggedHint)
		case fields[from] == "" || fields[to] == "":
			return nil, r.errorf(l, "a host's name is empty")
		case len(pairs.names) > maxHosts:
			return nil, r.errorf(l, "a list may have at most %d hosts", maxHosts)
		}
		field := fields[rtt.index]
		if _, bare := number(field); bare && units >= 0 && fields[units] != "" && rtt.unit == 0 {
			field += " " + fields[units]
		}
		cell, err := r.value(field, l)
		if err != nil {
			return nil, err
		}
		pairs.add(fields[from], fields[to], cell)
	}
	r.mergeSpellings(&pairs)
	m := pairs.matrix()
	m.Reading = fmt.Sprintf("RTTs from %s to %s in column %s", layout.from, layout.to, rtt)
	if !layout.header || r.listed {
		m.Reading = fmt.Sprintf("RTTs in column %s", rtt)
	}
	return m, nil
}
