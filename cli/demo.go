package cli

import (
	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
)

func demoCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the main job on a built-in network",
		Long: `Push the node to emulated hosts, compute their coordinates, run TICP against parallel TCP,
and print the durations with the best cluster size. "ticplab suites demo" prints the suite.`,
		Example: `  ticplab demo
  ticplab demo --on sim`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return flags.run(cmd, func() (*experiments.Suite, error) { return experiments.LoadBuiltin("demo") })
		},
	}
	flags.register(cmd)
	return cmd
}
