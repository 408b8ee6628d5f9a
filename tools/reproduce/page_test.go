package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
)

const testPage = "| id | ours | verdict |\n|---|---|---|\n| a | 1.00 | **holds** on our network |\n"

func TestCheckNoticesAChangedFigureOrVerdict(t *testing.T) {
	for want, measured := range map[string]row{
		"":                  judged("1.00", holds, true),
		"measured: 1.01":    judged("1.01", holds, true),
		"no longer support": judged("1.00", holds, false),
		"measured: partly":  judged("1.00", partly, true),
		"gives no verdict":  {"ours": "1.00"},
		"has no column":     {"theirs": "1.00"},
	} {
		err := parsePage(testPage).check("a", measured)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", measured, err, want)
		}
	}
}

func TestUpdateLeavesTheVerdict(t *testing.T) {
	p := parsePage(testPage)
	p.update("a", judged("2.00", notReproduced, true))
	if want := strings.Replace(testPage, "1.00", "2.00", 1); p.String() != want {
		t.Errorf("got %q", p.String())
	}
}

func TestEveryRowHasAClaim(t *testing.T) {
	if err := parsePage(testPage).checkIDs([]claim{{id: "b"}}); err == nil || !strings.Contains(err.Error(), "no row b") || !strings.Contains(err.Error(), ":3: a row") {
		t.Errorf("a row without a claim, and a claim without a row: %v", err)
	}
	content, err := os.ReadFile(filepath.Join(testenv.Checkout(t), pagePath))
	if err == nil {
		err = parsePage(string(content)).checkIDs(allClaims())
	}
	if err != nil {
		t.Error(err)
	}
}

func TestTheREADMERepeatsRowsOfThePage(t *testing.T) {
	page, pageErr := os.ReadFile("../../" + pagePath)
	readme, readmeErr := os.ReadFile("../../README.md")
	if pageErr != nil || readmeErr != nil {
		t.Fatal(pageErr, readmeErr)
	}
	_, table, _ := strings.Cut(string(readme), "| over TCP |\n|---|---|---|---|\n")
	table, _, _ = strings.Cut(table, "\n\n")
	for row := range strings.SplitSeq(table, "\n") {
		if row == "" || !strings.Contains(string(page), row) {
			t.Errorf("the page lacks the README's row %q", row)
		}
	}
}
