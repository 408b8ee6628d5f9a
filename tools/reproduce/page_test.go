package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
)

const testPage = `- A claim about ` + "`first_timer` and `min_timer`" + `. **Holds.** <!-- a -->
  The paper has 7 s. A session takes _1.00_ s, and at worst _2.00_ s.
- Another claim. **Not tested.** <!-- b -->

<!-- table -->
| row | x | y |
|---|---|---|
| 5 ms | 3.00 | none |
`

func wantProblem(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestCheckNoticesAChangedFigureOrVerdict(t *testing.T) {
	for want, measured := range map[string]outcome{
		"":                  judged(holds, true, number(1), number(2)),
		"measured:  2.01":   judged(holds, true, number(1), number(2.01)),
		"no longer support": judged(holds, false, number(1), number(2)),
		"measured:  Partly": judged(partly, true, number(1), number(2)),
		"published: Holds":  judged("", true, number(1), number(2)),
		"shows 2 figures":   judged(holds, true, number(1)),
	} {
		wantProblem(t, parsePage(testPage).check("a", measured), want)
	}
	wantProblem(t, parsePage(testPage).check("table", outcome{figures: []fmt.Stringer{number(3), word("none")}}), "")
	wantProblem(t, parsePage(testPage).check("table", outcome{figures: []fmt.Stringer{number(3), word("50")}}), ":8:\n  published: none")
}

func TestUpdateChangesOnlyTheFigures(t *testing.T) {
	p := parsePage(testPage)
	p.update("a", judged(notReproduced, true, number(100), number(0.25)))
	p.update("table", outcome{figures: []fmt.Stringer{number(400), word("50")}})
	if want := strings.NewReplacer("1.00", "100", "2.00", "0.250", "3.00", "400", "none", "50").Replace(testPage); p.String() != want {
		t.Errorf("got %q", p.String())
	}
	wantProblem(t, p.check("a", judged(holds, true, number(100), number(0.25))), "")
}

func TestEveryFigureNeedsAClaim(t *testing.T) {
	claims := []claim{{id: "a"}, {id: "b"}, {id: "table"}}
	for added, want := range map[string]string{
		"":                         "",
		"\n<!-- c -->":             "the id c is unknown",
		"\n<!-- a -->":             "used twice",
		"\nIt takes _4.00_ s.":     ":10: no claim checks",
		"\nA claim. **Holds.**":    ":10: no claim checks",
		"\n| 1.00 (0.900–1.10) |":  ":10: no claim checks",
		"It takes 1 (0.9–1.10) s.": ":9: no claim checks",
	} {
		wantProblem(t, parsePage(testPage+added).checkIDs(claims), want)
	}
	wantProblem(t, parsePage(testPage).checkIDs(append(claims, claim{id: "d"})), "no block <!-- d -->")
}

func TestCheckFileNoticesAChangedOrMissingLine(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cells.csv")
	if err := os.WriteFile(path, []byte("x,y\n1,2\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for measured, want := range map[string]string{
		"x,y\n1,2\n":      "",
		"x,y\n1,3\n":      ":2:\n  published: 1,2\n  measured:  1,3",
		"x,y\n":           "published: 1,2",
		"x,y\n1,2\n3,4\n": "measured:  3,4",
	} {
		wantProblem(t, checkFile(path, measured), want)
	}
}

func TestThePageHasEveryClaimAndLinksToEveryFile(t *testing.T) {
	content, err := os.ReadFile(filepath.Join(testenv.Checkout(t), pagePath))
	if err != nil {
		t.Fatal(err)
	}
	wantProblem(t, parsePage(string(content)).checkIDs(allClaims()), "")
	for _, f := range allDataFiles() {
		if !strings.Contains(string(content), "]("+strings.TrimPrefix(f.path(), "docs/")+")") {
			t.Errorf("the page has no link to %s", f.path())
		}
	}
}
