package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/network/lab"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/testbed"
)

// testbedFlags say where a suite runs.
type testbedFlags struct {
	fleetFlags
	on string
	// onFrom is the run folder that on was taken from, if it was not given.
	onFrom string
}

func (f *testbedFlags) register(cmd *cobra.Command) {
	f.fleetFlags.register(cmd)
	cmd.Flags().StringVar(&f.on, "on", "", "run on this `TESTBED`, lab (emulated hosts) or sim (the simulator), instead of real hosts")
	_ = cmd.RegisterFlagCompletionFunc("on", // the flag was just made
		cobra.FixedCompletions([]string{string(testbed.Lab), string(testbed.Sim)}, cobra.ShellCompDirectiveNoFileComp))
}

// testbedChoice is a testbed with the reason for it.
type testbedChoice struct {
	kind      testbed.Kind
	why       string
	byDefault bool
	hosts     []inventory.Host // of the testbed SSH
}

func (c testbedChoice) String() string { return fmt.Sprintf("testbed: %s (%s)", c.kind, c.why) }

// choose settles the testbed. To enter the lab starts the command afresh, so
// nothing may be printed, or read from a pipe, before it.
func (f *testbedFlags) choose(cmd *cobra.Command, enter bool) (testbedChoice, error) {
	kind := testbed.Kind(f.on)
	switch {
	case f.namesHosts(cmd) && f.on != "":
		return testbedChoice{}, fault.Input(f.hostsFlag() + " selects real hosts, but --on selects the lab or the simulator").WithHint("give only one of the two")
	case f.namesHosts(cmd):
		hosts, err := f.hosts(cmd)
		return testbedChoice{kind: testbed.SSH, why: fmt.Sprintf("%d real hosts, from %s", len(hosts), f.hostsFlag()), hosts: hosts}, err
	case f.on != "" && kind != testbed.Lab && kind != testbed.Sim:
		return testbedChoice{}, fault.Input(fmt.Sprintf("--on is %q, but must be lab or sim", f.on)).WithHint("real hosts are given with -i")
	}
	// Whoever gives these means real hosts, and must not get a model's figures.
	for _, name := range []string{"limit", "ssh-config", "accept-new", "via", "remote-dir", "new-hosts"} {
		if cmd.Flags().Changed(name) {
			return testbedChoice{}, fault.Input("--" + name + " is for real hosts").WithHint("name the hosts with -i")
		}
	}
	asked := "as --on asks"
	if f.onFrom != "" {
		asked = "as in " + text.Printable(f.onFrom)
	}
	if kind == testbed.Sim {
		return testbedChoice{kind: kind, why: "the simulator, " + asked}, nil
	}
	err := lab.Check()
	if err == nil && enter {
		err = lab.Enter()
	}
	switch {
	case kind == testbed.Lab:
		return testbedChoice{kind: kind, why: "emulated hosts, " + asked}, err
	case err != nil:
		problem, _, _ := strings.Cut(err.Error(), "\n")
		return testbedChoice{kind: testbed.Sim, why: "the simulator, since " + problem}, nil
	}
	return testbedChoice{kind: testbed.Lab, why: "emulated hosts, since there is no -i and the lab can run here", byDefault: true}, nil
}

// fit turns from the lab to the simulator, or refuses, if suite does not fit the lab.
func (c testbedChoice) fit(suite *experiments.Suite) (testbedChoice, error) {
	if c.kind != testbed.Lab {
		return c, nil
	}
	if c.byDefault && !suite.RunsOn(testbed.Lab) && suite.RunsOn(testbed.Sim) {
		return testbedChoice{kind: testbed.Sim, why: "the simulator, since a protocol of the suite does not run in the lab"}, nil
	}
	topology := suite.Topology()
	if topology == nil || len(topology.Hosts()) <= lab.MaxHosts {
		return c, nil
	}
	problem := fmt.Sprintf("the suite has %d hosts, and the lab supports at most %d", len(topology.Hosts()), lab.MaxHosts)
	if !c.byDefault {
		return c, fault.Input(problem).WithHint("run it with --on sim")
	}
	return testbedChoice{kind: testbed.Sim, why: "the simulator, since " + problem}, nil
}

// open starts the chosen testbed, and returns it with what ends it.
func (f *testbedFlags) open(cmd *cobra.Command, choice testbedChoice, suite *experiments.Suite, plan *experiments.Plan) (testbed.Testbed, func(), error) {
	switch choice.kind {
	case testbed.Lab:
		return f.openLab(cmd, suite)
	case testbed.Sim:
		return sim.New(plan.Hosts()), func() {}, nil
	default:
		nodes, err := f.fleetFlags.open(cmd, choice.hosts)
		if err != nil {
			return nil, nil, err
		}
		return nodes, nodes.Close, nil
	}
}

func (f *testbedFlags) openLab(cmd *cobra.Command, suite *experiments.Suite) (testbed.Testbed, func(), error) {
	hosts, err := lab.Start(suite.Topology())
	if err != nil {
		return nil, nil, err
	}
	closeLab := func() {
		if err := hosts.Close(); err != nil {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", err)
		}
	}
	f.options.SSHConfig = hosts.SSHConfig()
	nodes, err := f.fleetFlags.open(cmd, hosts.Hosts())
	if err != nil {
		closeLab()
		return nil, nil, err
	}
	return hosts.Wrap(nodes), func() {
		nodes.Close()
		closeLab()
	}, nil
}
