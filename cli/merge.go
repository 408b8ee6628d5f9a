package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

func mergeCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "merge DIR... -o DIR",
		Short: "Merge the shards of a run into one run folder",
		Long: `Merge the folders that "ticplab run --shard K/N" wrote into a new run folder.
The shards' folders are not changed.

Afterwards, "ticplab run DIR --resume" runs any missing trials, and confirms
each protocol's best cell in new trials.`,
		Example: `  ticplab merge runs/shard-* -o runs/whole
  ticplab run runs/whole --resume`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, shards []string) error { return merge(cmd, shards, output) },
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the merged run into this new `FOLDER`")
	return cmd
}

func merge(cmd *cobra.Command, shards []string, output string) error {
	if output == "" {
		return fault.Input("merge needs an output folder").WithHint("name a new folder with -o")
	}
	run, err := results.Merge(output, shards...)
	if err != nil {
		return err
	}
	log := cmd.ErrOrStderr()
	text.Warn(log, run.Warnings)
	fmt.Fprintf(log, "merged %d trials into %s\n", len(run.Trials), text.Printable(output))
	resume := "ticplab run " + text.Printable(output) + " --resume"
	if testbed.Kind(run.Manifest.Testbed) == testbed.SSH {
		resume += ", with -i or --slurm, and with --new-hosts unless the hosts are those of " + text.Printable(run.Dirs[0])
	}
	if len(run.Gaps) > 0 {
		return fault.New(fault.Incomplete, errors.New(strings.Join(run.Gaps, "\n"))).
			WithHint("to run the missing trials in the merged folder: " + resume)
	}
	fmt.Fprintln(log, "to confirm the best cells and finish the run:", resume)
	return nil
}
