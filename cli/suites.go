package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/textlayout"
)

func suitesCommand() *cobra.Command {
	var schema bool
	cmd := &cobra.Command{
		Use:   "suites [NAME]",
		Short: "List the built-in suites, or print one to edit",
		Long: `Without NAME, list the built-in suites. With NAME, print that suite as YAML, so
that you can save it, edit it and run it with "ticplab run".`,
		Example: `  ticplab suites
  ticplab suites demo > my-suite.yaml
  ticplab suites --schema > suite.schema.json`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: experiments.Builtins(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if schema {
				return printSchema(cmd.OutOrStdout(), args)
			}
			if len(args) == 1 {
				content, err := experiments.BuiltinText(args[0])
				if err == nil {
					_, err = fmt.Fprint(cmd.OutOrStdout(), content)
				}
				return err
			}
			return listSuites(cmd.OutOrStdout(), stdoutWidth())
		},
	}
	cmd.Flags().BoolVar(&schema, "schema", false, "print the JSON Schema with which editors complete and check suites")
	return cmd
}

func printSchema(w io.Writer, args []string) error {
	if len(args) > 0 {
		return fault.Input("--schema accepts no suite name: one schema describes all suites")
	}
	schema, err := experiments.JSONSchema()
	if err == nil {
		_, err = w.Write(schema)
	}
	return err
}

func listSuites(w io.Writer, width int) error {
	const gap = 2
	names := experiments.Builtins()
	indent := 0
	for _, name := range names {
		indent = max(indent, len(name)+gap)
	}
	var list strings.Builder
	for _, name := range names {
		for _, line := range textlayout.Wrap(experiments.BuiltinDescription(name), width-indent) {
			fmt.Fprintf(&list, "%-*s%s\n", indent, name, line)
			name = ""
		}
	}
	_, err := io.WriteString(w, list.String())
	return err
}

// completeSuites offers the built-in names beside the shell's own file names.
func completeSuites(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return experiments.Builtins(), cobra.ShellCompDirectiveDefault
}
