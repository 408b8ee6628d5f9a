package cli

import (
	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/results"
)

func compareCommand() *cobra.Command {
	var flags outputFlags
	cmd := &cobra.Command{
		Use:   "compare DIR_A DIR_B",
		Short: "Compare two runs, such as the simulator with real hosts",
		Long: `Compare two runs cell by cell. A cell is a protocol with one combination of
settings. Two cells form a pair if they have the same experiment name, protocol
and swept settings. Each pair is tested for a significant difference, and cells
that only one run has are listed.`,
		Example: `  ticplab compare runs/sim runs/real
  ticplab compare runs/before runs/after --format md`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, dirs []string) error {
			out, err := flags.resolve(cmd)
			if err != nil {
				return err
			}
			var runs [2]*results.Run
			for i, dir := range dirs {
				if runs[i], err = openRun(cmd, dir); err != nil {
					return err
				}
			}
			comparison := results.Compare(runs[0], runs[1])
			if comparison.Pairs() == 0 {
				return fault.Input("the runs have no cell in common").
					WithHint("two cells form a pair if they have the same experiment name, protocol and swept settings; see each run with ticplab report")
			}
			comparison.Width = out.width
			var saved results.Saved
			if out.Path == "" {
				err = comparison.Write(cmd.OutOrStdout(), out.style)
			} else {
				saved, err = comparison.SaveAll(out.Destination, out.style)
			}
			if err != nil {
				return err
			}
			out.printSaved(cmd.ErrOrStderr(), saved)
			return comparison.Incomplete()
		},
	}
	flags.register(cmd)
	return cmd
}
