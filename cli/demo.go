package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
)

// demoLegend explains the names in the demo's report, which is the first that a user reads.
const demoLegend = `The demo compares four ways for one collector to fetch data from many sources:
  ticp             TICP, the Transport Information Collection Protocol, over UDP.
                   It asks nearby sources together; cluster_size says how near.
  ticp, delegated  TICP in which a few sources, the proxies, collect for others.
  ticp-fast        TICP with ticplab's own congestion controller.
  tcp              One TCP connection to each source; connections says how many
                   are open at once.
The manual's page suite-keys.md explains the other settings.

`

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
			fmt.Fprint(cmd.ErrOrStderr(), demoLegend)
			return flags.run(cmd, func() (*experiments.Suite, error) { return experiments.LoadBuiltin("demo") })
		},
	}
	flags.register(cmd)
	return cmd
}
