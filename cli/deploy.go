package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

func deployCommand() *cobra.Command {
	var flags fleetFlags
	cmd := &cobra.Command{
		Use:   "deploy -i HOSTS",
		Short: "Push the node to hosts, start it, hear from it, and stop",
		Long: `Push the node to the hosts that lack it, start it, hear from it, and stop.

Every command that uses hosts does this by itself. Run it to try a set-up, or to
have the upload done ahead of time.`,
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
