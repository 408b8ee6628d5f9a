// Package page lays out tables and figures for the terminal, Markdown, LaTeX
// and HTML. Every string in a Document is plain text, and stays so in each.
package page

import "slices"

// Document is a whole report.
type Document struct {
	Title    string
	Summary  []string
	Warnings []string
	// Findings come first on a page, and last on a terminal.
	Findings []Finding
	// MainFigure may be nil. HTML shows it beside the findings.
	MainFigure *Figure
	Sections   []Section
}

// Finding is a conclusion in plain sentences. One without a Topic concerns the whole document.
type Finding struct{ Topic, Text string }

// Section is shown in the order of its fields.
type Section struct {
	Title string
	// Name begins the LaTeX labels of the tables. The default is the slug of Title.
	Name     string
	Text     []string
	Facts    []Fact
	Tables   []*Table
	Figures  []Figure
	Listings []Listing
}

// Fact is a named value. The terminal and LaTeX leave facts out.
type Fact struct{ Name, Value string }

// Listing is text whose lines matter. The terminal and LaTeX leave it out.
type Listing struct{ Title, Text string }

// Figure is a plot. HTML embeds its SVG, and Markdown and LaTeX refer to its files.
type Figure struct {
	Caption string
	SVG     []byte
	// Folder holds the files, as seen from the document. Name is a slug, and lacks their extension.
	Folder, Name string
}

// Table has groups of rows under one header.
type Table struct {
	Caption string
	Columns []Column
	Groups  []Group
	// Legend follows the rows' notes.
	Legend []string
	// Folded tables show only their caption in HTML, until the reader opens them.
	Folded bool
	// explanations are the lines of Legend that say how to read any table.
	explanations []string
}

// Role says what a column holds.
type Role int

// A column whose cells are all empty is left out.
const (
	Number Role = iota
	Text        // aligned left, and wrapped where the page is narrow
	Marks       // the marks of the row's notes; it takes no cell of a Row
)

// Column is headed by its name, with the unit beneath or in brackets.
type Column struct {
	Name, Unit string
	Role       Role
	// Meaning, if set, explains the heading in the legend of a table that shows the column.
	Meaning string
	// Secondary columns describe the figure before them. Where the page is narrow,
	// they move to a later block or fold under their row.
	Secondary bool
	// of names that figure, if the table has several columns of this name.
	of string
}

// Group is rows under a title, which may be empty.
type Group struct {
	Title string
	Rows  []Row
}

// Row is one line of a table.
type Row struct {
	Cells []string
	// Best rows are marked with a star.
	Best bool
	// Equivalent rows are as good as the best, and are marked with "=".
	Equivalent bool
	// Notes become footnotes. A note has one mark in the whole document.
	Notes []string
}

// Add appends row to the last group if that has the title, or else to a new one.
func (t *Table) Add(title string, row Row) {
	if len(t.Groups) == 0 || t.Groups[len(t.Groups)-1].Title != title {
		t.Groups = append(t.Groups, Group{Title: title})
	}
	group := &t.Groups[len(t.Groups)-1]
	group.Rows = append(group.Rows, row)
}

// Explain adds a line to the legend, unless it is there. The terminal shows it
// only under the first table that has it.
func (t *Table) Explain(line string) {
	if !slices.Contains(t.Legend, line) {
		t.Legend = append(t.Legend, line)
		t.explanations = append(t.explanations, line)
	}
}
