package main

import (
	"encoding/csv"
	"errors"
	"os"
	"slices"
	"strings"
)

// dataFile is a CSV file with the cells that the page only summarizes.
type dataFile struct {
	id string
	// header names the columns, separated by commas.
	header  string
	measure func(*simulator) [][]string
}

func allDataFiles() []dataFile { return slices.Concat(ticp2008Files, tcpmFiles, primoFiles) }

func (f dataFile) path() string { return "docs/data/reproduction-" + f.id + ".csv" }

func (f dataFile) text(s *simulator) string {
	header := strings.Split(f.header, ",")
	rows := f.measure(s)
	for _, row := range rows {
		if len(row) != len(header) {
			fail("the row %q does not fit the columns %q", row, header)
		}
	}
	var text strings.Builder
	if err := csv.NewWriter(&text).WriteAll(append([][]string{header}, rows...)); err != nil {
		fail("%w", err)
	}
	return text.String()
}

// checkFile names each line in which the file differs from the measured text.
func checkFile(path, measured string) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	published, want := strings.Split(string(content), "\n"), strings.Split(measured, "\n")
	lineOf := func(lines []string, i int) string {
		if i >= len(lines) {
			return "(no such line)"
		}
		return lines[i]
	}
	var problems []error
	for i := range max(len(published), len(want)) {
		if lineOf(published, i) != lineOf(want, i) {
			problems = append(problems, difference(path, i, lineOf(published, i), lineOf(want, i)))
		}
	}
	return errors.Join(problems...)
}
