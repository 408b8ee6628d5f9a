package main

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var (
	markerPattern   = regexp.MustCompile(`<!-- ([\w.-]+) -->`)
	verdictPattern  = regexp.MustCompile(`\*\*([^*]+)\.\*\*`)
	italicPattern   = regexp.MustCompile(`(?:^|[ (])_([^_]+)_`)
	cellPattern     = regexp.MustCompile(`\| ([^|]*) `)
	intervalPattern = regexp.MustCompile(`\(-?[\d.]+–-?[\d.]+\)`)
)

// page is Markdown with marked blocks. A block starts at a line with the comment
// <!-- ID -->, and ends before the next such line or empty line. Its verdict is
// in bold. Its figures are _in italics_, or are a table's cells after the first column.
type page struct {
	lines  []string
	blocks []block
	// unchecked holds the lines with a figure or a verdict that no claim checks.
	unchecked []int
}

type block struct {
	id      string
	line    int
	verdict verdict
	figures []span
}

// span is the place of a figure in the page.
type span struct{ line, from, to int }

func parsePage(text string) *page {
	p := &page{lines: strings.Split(text, "\n")}
	var current *block
	for i, line := range p.lines {
		if marker := markerPattern.FindStringSubmatch(line); marker != nil {
			p.blocks = append(p.blocks, block{id: marker[1], line: i})
			current = &p.blocks[len(p.blocks)-1]
		} else if line == "" {
			current = nil
		}
		figures := findSpans(italicPattern, i, line)
		stated := verdictPattern.FindStringSubmatch(line)
		switch {
		case current != nil && strings.HasPrefix(line, "|"):
			const firstRow = 3 // after the marker, the headings and the rule
			if cells := findSpans(cellPattern, i, line); i >= current.line+firstRow && len(cells) > 0 {
				current.figures = append(current.figures, cells[1:]...)
			}
		case intervalPattern.MatchString(italicPattern.ReplaceAllString(line, "")),
			current == nil && len(figures) > 0,
			stated != nil && (current == nil || current.verdict != ""):
			p.unchecked = append(p.unchecked, i)
		case current != nil:
			current.figures = append(current.figures, figures...)
			if stated != nil {
				current.verdict = verdict(stated[1])
			}
		}
	}
	return p
}

func findSpans(pattern *regexp.Regexp, index int, line string) []span {
	var spans []span
	for _, match := range pattern.FindAllStringSubmatchIndex(line, -1) {
		spans = append(spans, span{index, match[2], match[3]})
	}
	return spans
}

func (p *page) String() string { return strings.Join(p.lines, "\n") }

// checkIDs wants exactly one block for each claim, and a claim for each block and figure.
func (p *page) checkIDs(claims []claim) error {
	var problems []error
	unused := map[string]bool{}
	for _, c := range claims {
		if unused[c.id] {
			problems = append(problems, fmt.Errorf("two claims have the id %s", c.id))
		}
		unused[c.id] = true
	}
	for _, b := range p.blocks {
		if !unused[b.id] {
			problems = append(problems, fmt.Errorf("%s:%d: the id %s is unknown, or is used twice", pagePath, b.line+1, b.id))
		}
		delete(unused, b.id)
	}
	for _, id := range slices.Sorted(maps.Keys(unused)) {
		problems = append(problems, fmt.Errorf("%s has no block <!-- %s -->", pagePath, id))
	}
	for _, line := range p.unchecked {
		problems = append(problems, fmt.Errorf("%s:%d: no claim checks this figure or verdict; put it in a marked block, and a figure in _italics_", pagePath, line+1))
	}
	return errors.Join(problems...)
}

func (p *page) block(id string) block {
	return p.blocks[slices.IndexFunc(p.blocks, func(b block) bool { return b.id == id })]
}

// update replaces the figures of a block, unless their number differs, which check reports.
func (p *page) update(id string, measured outcome) {
	b := p.block(id)
	if len(b.figures) != len(measured.figures) {
		return
	}
	for i, at := range slices.Backward(b.figures) {
		line := p.lines[at.line]
		p.lines[at.line] = line[:at.from] + measured.figures[i].String() + line[at.to:]
	}
	*p = *parsePage(p.String())
}

func (p *page) check(id string, measured outcome) error {
	b := p.block(id)
	if len(b.figures) != len(measured.figures) {
		return fmt.Errorf("%s:%d: %s shows %d figures, but has these %d: %q", pagePath, b.line+1, id, len(b.figures), len(measured.figures), measured.figures)
	}
	var problems []error
	if b.verdict != measured.verdict {
		problems = append(problems, difference(pagePath, b.line, string(b.verdict), string(measured.verdict)))
	}
	for i, at := range b.figures {
		if shown, want := p.lines[at.line][at.from:at.to], measured.figures[i].String(); shown != want {
			problems = append(problems, difference(pagePath, at.line, shown, want))
		}
	}
	return errors.Join(problems...)
}

// difference takes the index of a line, which counts from 0.
func difference(path string, line int, published, measured string) error {
	return fmt.Errorf("%s:%d:\n  published: %s\n  measured:  %s", path, line+1, published, measured)
}
