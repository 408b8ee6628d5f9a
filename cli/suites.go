package cli

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
)

func suitesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "suites [NAME]",
		Short: "List the built-in suites, or print one to edit",
		Example: `  ticplab suites
  ticplab suites demo > my-suite.yaml`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: experiments.Builtins(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				content, err := experiments.BuiltinText(args[0])
				if err == nil {
					_, err = fmt.Fprint(cmd.OutOrStdout(), content)
				}
				return err
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, name := range experiments.Builtins() {
				fmt.Fprintf(table, "%s\t%s\n", name, experiments.BuiltinDescription(name))
			}
			return table.Flush()
		},
	}
}

// completeSuites offers the built-in names beside the shell's own file names.
func completeSuites(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return experiments.Builtins(), cobra.ShellCompDirectiveDefault
}
