package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

func deployCommand() *cobra.Command {
	var flags fleetFlags
	cmd := &cobra.Command{
		Use:   "deploy -i HOSTS",
		Short: "Copy the node to hosts, and check that it starts",
		Long: `Copy the node, ticplab's small program, to each host that does not have it yet.
Then start the node, wait for its answer, and stop it.

Every command that uses hosts deploys the node automatically. Run deploy to test
your setup, or to upload the node ahead of time.`,
		Example: `  ticplab deploy -i hosts.txt --accept-new
  ticplab deploy -i 'pod[1-20]' --via 'kubectl exec -i {host} -- sh'`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			hosts, err := flags.hosts(cmd)
			if err != nil {
				return err
			}
			nodes, summary, err := flags.deploy(cmd, hosts)
			if err != nil {
				return err
			}
			nodes.Close()
			fmt.Fprintln(cmd.OutOrStdout(), summary)
			return conclude(cmd, "deploy", summary.hosts)
		},
	}
	flags.register(cmd)
	return cmd
}
