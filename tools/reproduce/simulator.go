package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// simulator runs each built-in suite once.
type simulator struct {
	ctx  context.Context
	dir  string
	runs map[string]*suiteRun
}

type suiteRun struct {
	name   string
	trials []results.Trial
}

func (s *simulator) suite(name string) *suiteRun {
	if s.runs[name] == nil {
		began := time.Now()
		run, err := s.run(name)
		if err != nil {
			fail("%s: %w", name, err)
		}
		fmt.Fprintf(os.Stderr, "%s: %d trials in %.0f s\n", name, len(run.trials), time.Since(began).Seconds())
		s.runs[name] = run
	}
	return s.runs[name]
}

func (s *simulator) run(name string) (*suiteRun, error) {
	text, err := experiments.BuiltinText(name)
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(s.dir, fmt.Sprintf("%s-%.4x", name, sha256.Sum256([]byte(text))))
	if err := s.simulate(name, dir); err != nil && fault.ClassOf(err) != fault.Incomplete {
		return nil, err
	}
	run, err := results.Open(dir)
	if err != nil {
		return nil, err
	}
	return &suiteRun{name, run.Trials}, nil
}

func (s *simulator) simulate(name, dir string) error {
	suite, err := experiments.LoadBuiltin(name)
	if err != nil {
		return err
	}
	plan, err := suite.Plan(experiments.Target{Testbed: testbed.Sim})
	if err != nil {
		return err
	}
	runner, err := plan.Resume(dir)
	if err != nil {
		return err
	}
	err = runner.Run(s.ctx, sim.New(plan.Hosts()), []string{"ticplab", "run", name, "--on", "sim"}, io.Discard)
	return errors.Join(err, runner.Close())
}
