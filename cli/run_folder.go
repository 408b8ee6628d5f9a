package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

// followFolder takes what the flags leave open from the run in dir, whose suite
// is to run again, or to go on.
func (f *runFlags) followFolder(cmd *cobra.Command, dir string) error {
	m, err := results.ReadManifest(dir)
	if err != nil {
		return err
	}
	if f.resume && f.output == "" {
		f.output = dir
	}
	if f.resume {
		if _, err := results.ReadManifest(f.output); err == nil {
			return nil // followResumed takes over
		}
		return fault.Input("there is no run to resume").At(f.output, 0).
			WithHint("leave out -o to continue " + text.Printable(dir) + ", or leave out --resume to run its suite again")
	}
	if err := f.followTestbed(cmd, dir, m); err != nil {
		return err
	}
	// The first release recorded --coords only in the command.
	givenCoordinates := m.GivenCoordinates ||
		slices.ContainsFunc(m.Command, func(word string) bool { return word == "--coords" || strings.HasPrefix(word, "--coords=") })
	if givenCoordinates && f.coordinates == "" && f.on == m.Testbed {
		f.coordinates = filepath.Join(dir, "coordinates.json")
	}
	return nil
}

// followResumed takes what the flags leave open from the run that --resume continues.
func (f *runFlags) followResumed(cmd *cobra.Command) error {
	if f.output == "" {
		return fault.Input("--resume needs the folder of the run").WithHint("name it with -o, or in place of the suite")
	}
	m, err := results.ReadManifest(f.output)
	if err != nil {
		return nil //nolint:nilerr // either no run has begun, or loading the suite reports the error
	}
	if !cmd.Flags().Changed("shard") {
		f.shard = m.Shard
	}
	return f.followTestbed(cmd, f.output, m)
}

// followTestbed never takes real hosts from a folder, which may come from anyone.
func (f *runFlags) followTestbed(cmd *cobra.Command, dir string, m results.Manifest) error {
	if f.on != "" || f.namesHosts(cmd) {
		return nil
	}
	if kind := testbed.Kind(m.Testbed); kind == testbed.Sim || kind == testbed.Lab {
		f.on = m.Testbed
		f.onFrom = dir
		return nil
	}
	hint := "name the hosts with -i"
	if m.SlurmJob != "" {
		hint += " or --slurm"
	}
	if !f.resume {
		hint += ", or run its suite with --on lab or --on sim"
	}
	return fault.Input(fmt.Sprintf("this run was made on %d real hosts", len(m.Hosts))).At(dir, 0).WithHint(hint)
}
