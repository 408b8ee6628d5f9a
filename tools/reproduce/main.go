// Command reproduce regenerates every figure of docs/reproduction.md and of its
// CSV files in the simulator, and checks the published figures against them.
// Arguments are prefixes of the ids of the claims and files to check; without any
// it checks all.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
)

const pagePath = "docs/reproduction.md"

func main() {
	update := flag.Bool("update", false, "write the figures into the page and the CSV files; verdicts are left to you")
	keep := flag.String("runs", "", "keep the run folders in this `FOLDER`, and reuse those whose suite is unchanged")
	flag.Parse()
	if err := reproduce(flag.Args(), *keep, *update); err != nil {
		fmt.Fprintln(os.Stderr, "reproduce:", err)
		os.Exit(1)
	}
}

func reproduce(prefixes []string, dir string, update bool) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	content, err := os.ReadFile(pagePath)
	if err != nil {
		return err
	}
	p := parsePage(string(content))
	if err := p.checkIDs(allClaims()); err != nil {
		return err
	}
	selected := func(id string) bool {
		return len(prefixes) == 0 || slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(id, prefix) })
	}
	claims := slices.DeleteFunc(allClaims(), func(c claim) bool { return !selected(c.id) })
	files := slices.DeleteFunc(allDataFiles(), func(f dataFile) bool { return !selected(f.id) })
	if len(claims)+len(files) == 0 {
		return fmt.Errorf("no id of a claim or CSV file starts with %s; the ids are in the comments of %s", strings.Join(prefixes, " or "), pagePath)
	}
	if dir == "" {
		if dir, err = os.MkdirTemp("", "reproduce"); err != nil {
			return err
		}
		defer os.RemoveAll(dir) //nolint:errcheck // only temporary files would stay
	}
	simulator := &simulator{ctx: ctx, dir: dir, runs: map[string]*suiteRun{}}
	agreeingClaims, err := checkClaims(simulator, p, claims, update)
	if err != nil {
		return err
	}
	agreeingFiles, err := checkFiles(simulator, files, update)
	if err != nil {
		return err
	}
	fmt.Printf("%d of %d claims and tables, and %d of %d CSV files, agree with the simulator\n", agreeingClaims, len(claims), agreeingFiles, len(files))
	if agreeingClaims < len(claims) || agreeingFiles < len(files) {
		return errors.New("the published figures are out of date: run with -update, then revise the verdicts and the text")
	}
	return nil
}

// checkClaims prints the differences, and returns how many claims have none.
func checkClaims(s *simulator, p *page, claims []claim, update bool) (agreeing int, err error) {
	for _, c := range claims {
		problem, err := evaluate(s, func(s *simulator) error {
			measured := c.measure(s)
			if update {
				p.update(c.id, measured)
			}
			return p.check(c.id, measured)
		})
		switch {
		case err != nil:
			return 0, fmt.Errorf("%s: %w", c.id, err)
		case problem != nil:
			fmt.Println(problem)
		default:
			agreeing++
		}
	}
	if update {
		err = os.WriteFile(pagePath, []byte(p.String()), 0o666)
	}
	return agreeing, err
}

// checkFiles prints the differences, and returns how many files have none.
func checkFiles(s *simulator, files []dataFile, update bool) (agreeing int, err error) {
	for _, f := range files {
		text, err := evaluate(s, f.text)
		if err == nil && update {
			err = os.WriteFile(f.path(), []byte(text), 0o666)
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", f.id, err)
		}
		if problem := checkFile(f.path(), text); problem != nil {
			fmt.Println(problem)
			continue
		}
		agreeing++
	}
	return agreeing, nil
}
