// Command reproduce regenerates every figure of docs/reproduction.md in the
// simulator, and checks it against the page. Arguments are prefixes of the ids of
// the rows to check; without any it checks all.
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
	update := flag.Bool("update", false, "write the figures into the page; verdicts are left to you")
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
	claims := slices.DeleteFunc(allClaims(), func(c claim) bool {
		return len(prefixes) > 0 && !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(c.id, prefix) })
	})
	if len(claims) == 0 {
		return fmt.Errorf("no row's id starts with %s", strings.Join(prefixes, " or "))
	}
	if dir == "" {
		if dir, err = os.MkdirTemp("", "reproduce"); err != nil {
			return err
		}
		defer os.RemoveAll(dir) //nolint:errcheck // only temporary files would stay
	}
	simulator := &simulator{ctx: ctx, dir: dir, runs: map[string]*suiteRun{}}
	differing := 0
	for _, c := range claims {
		measured, err := c.evaluate(simulator)
		if err != nil {
			return fmt.Errorf("%s: %w", c.id, err)
		}
		if update {
			p.update(c.id, measured)
		}
		if problem := p.check(c.id, measured); problem != nil {
			differing++
			fmt.Println(problem)
		}
	}
	if update {
		err = os.WriteFile(pagePath, []byte(p.String()), 0o666)
	}
	fmt.Printf("%d of %d rows agree with %s\n", len(claims)-differing, len(claims), pagePath)
	if differing > 0 {
		err = errors.Join(err, errors.New("the page is out of date: run with -update, then revise the verdicts and the text"))
	}
	return err
}
