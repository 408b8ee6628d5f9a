package experiments_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// simulate runs a suite in the simulator, and opens its run folder.
func simulate(file, dir string) (*results.Run, error) {
	suite, err := experiments.Load(file)
	if err != nil {
		return nil, err
	}
	plan, err := suite.Plan(experiments.Target{Testbed: testbed.Sim})
	if err != nil {
		return nil, err
	}
	runner, err := plan.Create(dir)
	if err != nil {
		return nil, err
	}
	err = runner.Run(context.Background(), sim.New(plan.Hosts()), nil, io.Discard)
	if err = errors.Join(err, runner.Close()); err != nil {
		return nil, err
	}
	return results.Open(dir)
}

func Example() {
	dir, err := os.MkdirTemp("", "run")
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = os.RemoveAll(dir) }()

	run, err := simulate("testdata/example.yaml", dir)
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, trial := range run.Trials {
		fmt.Println(trial.Protocol, trial.Repeat, trial.Status, trial.Packets)
	}
	// Output:
	// ticp 1 ok 50
	// ticp 2 ok 50
}
