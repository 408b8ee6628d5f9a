package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// page is Markdown whose tables have "id" as their first heading.
type page struct {
	lines []string
	rows  []pageRow
}

type pageRow struct {
	line            int
	headings, cells []string
}

func parsePage(text string) *page {
	p := &page{lines: strings.Split(text, "\n")}
	var headings []string
	for i, line := range p.lines {
		if !strings.HasPrefix(line, "|") {
			headings = nil
			continue
		}
		cells := strings.Split(strings.TrimSuffix(line[1:], "|"), "|")
		for k := range cells {
			cells[k] = strings.TrimSpace(cells[k])
		}
		if headings == nil {
			headings = cells
		} else if !strings.HasPrefix(cells[0], "--") {
			p.rows = append(p.rows, pageRow{i, headings, cells})
		}
	}
	return p
}

func (p *page) String() string { return strings.Join(p.lines, "\n") }

// checkIDs wants exactly one row for each claim, and a claim for each row of every table.
func (p *page) checkIDs(claims []claim) error {
	var problems []error
	unused := map[string]bool{}
	for _, c := range claims {
		if unused[c.id] {
			problems = append(problems, fmt.Errorf("two claims have the id %s", c.id))
		}
		unused[c.id] = true
	}
	for _, r := range p.rows {
		if r.headings[0] != "id" || len(r.cells) != len(r.headings) || !unused[r.cells[0]] {
			problems = append(problems, fmt.Errorf("%s:%d: a row must fill every column, and start with the id of a claim of its own", pagePath, r.line+1))
		}
		delete(unused, r.cells[0])
	}
	for _, id := range slices.Sorted(maps.Keys(unused)) {
		problems = append(problems, fmt.Errorf("%s has no row %s", pagePath, id))
	}
	return errors.Join(problems...)
}

func (p *page) row(id string) pageRow {
	return p.rows[slices.IndexFunc(p.rows, func(r pageRow) bool { return r.cells[0] == id })]
}

func (p *page) update(id string, measured row) {
	r := p.row(id)
	for i, heading := range r.headings {
		if text, generated := measured[heading]; generated && heading != verdictColumn {
			r.cells[i] = text
		}
	}
	p.lines[r.line] = "| " + strings.Join(r.cells, " | ") + " |"
}

func (p *page) check(id string, measured row) error {
	r := p.row(id)
	var problems []error
	for _, heading := range slices.Sorted(maps.Keys(measured)) {
		i := slices.Index(r.headings, heading)
		switch want := measured[heading]; {
		case i < 0:
			problems = append(problems, fmt.Errorf("%s: its table has no column %q", id, heading))
		case heading == verdictColumn && strings.HasPrefix(strings.Trim(r.cells[i], "*"), want):
		case r.cells[i] != want:
			problems = append(problems, fmt.Errorf("%s, %s:\n  the page: %s\n  measured: %s", id, heading, r.cells[i], want))
		}
	}
	if _, judged := measured[verdictColumn]; !judged && slices.Contains(r.headings, verdictColumn) {
		problems = append(problems, fmt.Errorf("%s: the claim gives no verdict", id))
	}
	return errors.Join(problems...)
}
