package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/text"
)

// runFlags are those of run, and of demo.
type runFlags struct {
	testbedFlags
	output, shard, coordinates string
	resume, newHosts, dryRun   bool
	pcap, trust                bool
	repeats                    int
}

func (f *runFlags) register(cmd *cobra.Command) {
	f.testbedFlags.register(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write the run into this `FOLDER` (default a new folder under ./runs)")
	flags.BoolVar(&f.resume, "resume", false, "continue a run: run only its missing trials, and the trials that lost hosts")
	flags.BoolVar(&f.newHosts, "new-hosts", false, "with --resume, continue although the hosts have changed")
	flags.IntVar(&f.repeats, "repeats", 0, "run `N` trials of each cell, overriding the suite's repeats; with --resume, extend the run to N repeats")
	flags.BoolVar(&f.dryRun, "dry-run", false, "check the suite and list its cells and commands, without contacting a host")
	flags.BoolVar(&f.trust, "trust", false, "allow a suite from a run folder to run its programs (shell commands)")
	flags.BoolVar(&f.pcap, "pcap", false, "in the lab, save each trial's packet headers as pcapng in the run folder")
	flags.StringVar(&f.shard, "shard", "", "split the trials into N shards, and run only shard K (`K/N`)")
	flags.StringVar(&f.coordinates, "coords", "", "use the coordinates in this `FILE` instead of measuring them")
}

func runCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run SUITE|DIR",
		Short: "Run a suite on real hosts, in the lab or in the simulator",
		Long: `Run a suite, store its trials in a run folder, and print the report. SUITE is a
YAML file, or the name of a built-in suite that "ticplab suites" lists.

With -i or --slurm, the suite runs on real hosts. With --on, it runs in the lab
or in the simulator. Without these flags, it runs in the lab if this machine
supports the lab, and otherwise in the simulator.

If the argument is a run folder (DIR), its stored suite runs again on the same
testbed, into a new folder. With --resume, the run in DIR continues instead.`,
		Example: `  ticplab run demo -i hosts.txt
  ticplab run my-suite.yaml --on sim -o runs/first
  ticplab run my-suite.yaml --on sim -o runs/first --resume
  ticplab run runs/first --resume --repeats 20
  ticplab run runs/first -o runs/again`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeSuites,
		RunE: func(cmd *cobra.Command, args []string) error {
			if experiments.NamesFolder(args[0]) {
				if err := flags.followFolder(cmd, args[0]); err != nil {
					return err
				}
			}
			return flags.run(cmd, func() (*experiments.Suite, error) { return experiments.Load(args[0]) })
		},
	}
	flags.register(cmd)
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, load func() (*experiments.Suite, error)) error {
	if f.newHosts && !f.resume {
		return fault.Input("--new-hosts applies only to a resumed run").WithHint("add --resume")
	}
	if f.resume {
		if err := f.followResumed(cmd); err != nil {
			return err
		}
	}
	choice, err := f.choose(cmd, !f.dryRun)
	if err != nil {
		return err
	}
	suite, err := f.suite(cmd, load)
	if err != nil {
		return err
	}
	if choice, err = choice.fit(suite); err != nil {
		return err
	}
	plan, err := f.plan(suite, choice)
	if err != nil {
		return err
	}
	if f.dryRun {
		fmt.Fprintln(cmd.ErrOrStderr(), choice)
		printPrograms(cmd.OutOrStdout(), suite)
		printReadings(cmd, suite)
		text.Warn(cmd.ErrOrStderr(), plan.Warnings())
		printOutline(cmd.OutOrStdout(), plan)
		return nil
	}
	if err := plan.CheckTrust(); err != nil {
		return err
	}

	dir := f.output
	if dir == "" {
		dir = newRunDir(suite.Name())
	}
	open := plan.Create
	if f.resume {
		open = plan.Resume
	}
	runner, err := open(dir)
	if err != nil {
		return err
	}
	defer runner.Close() //nolint:errcheck // a run that finished has synced
	fmt.Fprintln(cmd.ErrOrStderr(), choice)
	printReadings(cmd, suite)
	if isVerbose(cmd) {
		runner.LogTo(verboseLogger(cmd).Handler())
	}
	f.logger = runner.Logger()
	bed, closeBed, err := f.open(cmd, choice, suite, plan)
	if err != nil {
		f.logger.Error("the testbed did not start", "testbed", choice.kind, "error", err)
		return err
	}
	runErr := runner.Run(cmd.Context(), bed, append([]string{"ticplab"}, os.Args[1:]...), cmd.ErrOrStderr())
	closeBed()
	return publish(cmd, dir, runErr)
}

// suite returns the loaded suite as --repeats and --resume change it.
func (f *runFlags) suite(cmd *cobra.Command, load func() (*experiments.Suite, error)) (*experiments.Suite, error) {
	suite, err := load()
	if err == nil && cmd.Flags().Changed("repeats") {
		suite, err = suite.WithRepeats(f.repeats)
	}
	if err == nil && f.resume {
		suite, err = suite.ForResume(f.output)
	}
	return suite, err
}

func (f *runFlags) plan(suite *experiments.Suite, choice testbedChoice) (*experiments.Plan, error) {
	target := experiments.Target{Testbed: choice.kind, Inventory: choice.hosts, SlurmJob: slurmJob(), NewHosts: f.newHosts, Capture: f.pcap, Trust: f.trust}
	var err error
	if f.shard != "" {
		if target.Shard, err = experiments.ParseShard(f.shard); err != nil {
			return nil, err
		}
	}
	if f.coordinates != "" {
		if target.Coordinates, err = gnp.ReadMapFile(f.coordinates); err != nil {
			return nil, err
		}
	}
	return suite.Plan(target)
}

func printOutline(w io.Writer, plan *experiments.Plan) {
	outline := plan.Outline()
	for _, trial := range outline {
		fmt.Fprintln(w, text.Printable(fmt.Sprint(trial.Experiment, "  ", trial.Protocol, "  ", trial.Params)))
	}
	if mapping := plan.Mapping(); mapping != "" {
		fmt.Fprintln(w, "places:", text.Printable(mapping))
	}
	fmt.Fprintf(w, "%d cells on %d hosts: %d trials, plus any searches, further repeats and confirmations\n",
		len(outline), len(plan.Hosts()), plan.Trials())
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN_]+`)

// newRunDir names a folder under ./runs that does not exist yet.
func newRunDir(suite string) string {
	const longest = 40
	name := []rune(strings.Trim(unsafeInName.ReplaceAllString(suite, "-"), "-"))
	base := filepath.Join("runs", cmp.Or(string(name[:min(len(name), longest)]), "run")+time.Now().Format("-20060102-150405"))
	_ = os.MkdirAll("runs", 0o777) // opening the folder reports a failure
	for dir, n := base, 2; ; n++ {
		// Making it claims the name against runs that start in the same second.
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return dir
		}
		dir = fmt.Sprintf("%s-%d", base, n)
	}
}
