package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/node"
)

// nodeCommand lets a build without embedded nodes push itself to hosts.
func nodeCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "node",
		Short:   "Act as the node, on stdin and stdout",
		Example: "  ticplab node",
		Hidden:  true,
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return node.Main(os.Stdin, os.Stdout) },
	}
}
