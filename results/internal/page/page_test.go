package page

import (
	"strings"
	"testing"
)

// formats returns d in each format, with single spaces.
func formats(t *testing.T, d *Document) map[string]string {
	t.Helper()
	terminal, err := d.Terminal(80)
	if err != nil {
		t.Fatal(err)
	}
	texts := map[string]string{}
	for name, data := range map[string][]byte{"terminal": terminal, "md": d.Markdown(), "latex": d.LaTeX("run"), "html": d.HTML()} {
		texts[name] = strings.Join(strings.Fields(string(data)), " ")
	}
	return texts
}

func wantInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	rest := text
	for _, part := range parts {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("no %q, or not in the order of %q:\n%s", part, parts, text)
		}
	}
}

func section(title string, rows ...Row) Section {
	return Section{Title: title, Tables: []*Table{{
		Caption: "Durations", Columns: []Column{{Name: "median"}, {Role: Marks}}, Groups: []Group{{Rows: rows}},
	}}}
}

func TestFindingsAreGroupedAndStandWhereTheEyeFalls(t *testing.T) {
	d := &Document{
		Findings: []Finding{{"small", "One won."}, {"large", "Two won."}, {"small", "Any size will do."}, {"", "It is unfinished."}},
		Sections: []Section{section("Results", Row{Cells: []string{"1.5"}})},
	}
	findings := []string{"small", "One won.", "Any size will do.", "large", "Two won.", "overall", "It is unfinished."}
	for name, text := range formats(t, d) {
		if name != "terminal" {
			wantInOrder(t, text, append(findings, "Durations")...)
			continue
		}
		wantInOrder(t, text, append([]string{"Durations"}, findings...)...)
		if !strings.HasSuffix(text, "It is unfinished.") {
			t.Errorf("the terminal ends otherwise: %s", text)
		}
	}
}

func TestAMarkMeansOneThingInADocument(t *testing.T) {
	texts := formats(t, &Document{Sections: []Section{
		section("first", Row{Cells: []string{"1.5"}, Best: true, Notes: []string{"Late."}}),
		section("second", Row{Cells: []string{"2.5"}, Equivalent: true, Notes: []string{"Partial."}}, Row{Cells: []string{"3.5"}, Notes: []string{"Late."}}),
	}})
	wantInOrder(t, texts["terminal"], "1.5 *a", "a Late.", "2.5 =b", "3.5 a", "a Late. b Partial.")
	wantInOrder(t, texts["md"], `1.5 | \*a`, "(a) Late.", `2.5 | \=b`, "3.5 | a", "(a) Late. - (b) Partial.")
	wantInOrder(t, texts["latex"], "{{*}a}", "{a}~Late.", "{=b}", "{a}~Late.", "{b}~Partial.")
	wantInOrder(t, texts["html"], ">*a<", "<b>a</b> Late.", ">=b<", "<b>a</b> Late.", "<b>b</b> Partial.")
}

func TestIntervalsThatLeaveTheirFigureNameIt(t *testing.T) {
	interval := Column{Name: "95% interval", Secondary: true}
	table := &Table{Caption: "Both", Columns: []Column{{Name: "protocol", Role: Text}, {Name: "A"}, interval, {Name: "B"}, interval, {Name: "B/A"}}}
	table.Add("", Row{Cells: []string{strings.Repeat("p", 40), "1.000", "0.900–1.100", "2.000", "1.900–2.100", "2.00×"}})
	texts := formats(t, &Document{Sections: []Section{{Tables: []*Table{table}}}})
	wantInOrder(t, texts["terminal"], "1.000 2.000 2.00×", "Both (continued)", "of A of B", "0.900–1.100 1.900–2.100")
	wantInOrder(t, texts["html"], "<span>95% interval of A: 0.900–1.100</span><span>95% interval of B: 1.900–2.100</span>")
}
