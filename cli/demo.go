package cli

import (
	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
)

func demoCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Compare TICP with parallel TCP on a built-in network",
		Long: `Run the built-in suite "demo", in which a collector fetches data from 44 hosts.
The demo compares TICP, the Transport Information Collection Protocol, with
parallel TCP, and reports which protocol is faster and which settings are best.

The demo runs in the lab if this machine supports the lab, and otherwise in the
simulator. "ticplab suites demo" prints the suite.`,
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
