package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
)

// outputFlags are those of report and compare.
type outputFlags struct{ format, path string }

func (f *outputFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.format, "format", "", "table, md, csv, json, latex or html (default by the extension of -o, or table)")
	cmd.Flags().StringVarP(&f.path, "output", "o", "", "write to this `FILE`, or into this folder, in place of stdout")
	_ = cmd.RegisterFlagCompletionFunc("format", // fails only for an unknown flag
		cobra.FixedCompletions([]string{"table", "md", "csv", "json", "latex", "html"}, cobra.ShellCompDirectiveNoFileComp))
}

// resolve returns the style, and the file to write or "" for stdout. In a folder
// the file is named after the command.
func (f *outputFlags) resolve(cmd *cobra.Command) (results.Style, string, error) {
	if f.path == "-" {
		f.path = ""
	}
	style, err := results.ChooseStyle(f.format, f.path)
	if info, statErr := os.Stat(f.path); statErr == nil && info.IsDir() || strings.HasSuffix(f.path, "/") {
		return style, filepath.Join(f.path, cmd.Name()+style.Extension()), err
	}
	return style, f.path, err
}

func openRun(cmd *cobra.Command, dirs ...string) (*results.Run, error) {
	run, err := results.Open(dirs...)
	if err != nil {
		return nil, err
	}
	text.Warn(cmd.ErrOrStderr(), run.Warnings)
	return run, nil
}

type reportFlags struct {
	outputFlags
	plotDir  string
	maxPlots int
}

func reportCommand() *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use:   "report DIR...",
		Short: "Print a run's statistics, or write them as a page, tables and plots",
		Long: `Report on a run folder, or on several that are the shards of one run.
With -o, a report in html, md or latex has its plots written beside it, as SVG, PDF and PNG:
those of report.html go into report-plots/.`,
		Example: `  ticplab report runs/first
  ticplab report runs/first -o paper/results.tex
  ticplab report runs/shard-* --format csv`,
		Args: cobra.MinimumNArgs(1),
		RunE: flags.run,
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&flags.plotDir, "plots", "", "write the plots into this `FOLDER`, whatever the format")
	cmd.Flags().IntVar(&flags.maxPlots, "max-plots", results.DefaultMaxPlots, "draw at most `N` plots; 0 for none")
	return cmd
}

func (f *reportFlags) run(cmd *cobra.Command, dirs []string) error {
	style, path, err := f.resolve(cmd)
	if err != nil {
		return err
	}
	if f.maxPlots < 0 {
		return fault.Input("--max-plots cannot be negative").WithHint("give 0 for no plots")
	}
	run, err := openRun(cmd, dirs...)
	if err != nil {
		return err
	}
	report := results.NewReport(run)
	report.MaxPlots = f.maxPlots
	if f.plotDir == "" {
		f.plotDir = plotDirBeside(path, style)
	}
	if path == "" {
		err = report.Write(cmd.OutOrStdout(), style)
	} else {
		report.LinkPlots(path, f.plotDir)
		err = report.Save(path, style)
	}
	if err != nil {
		return err
	}
	if f.plotDir != "" {
		written, left, err := report.SavePlots(cmd.Context(), f.plotDir)
		if err != nil {
			return err
		}
		if written > 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "plots: %d of %d in %s\n", written, written+left, text.Printable(f.plotDir))
		}
	}
	return report.Incomplete()
}

// plotDirBeside returns "" for what is not a document in a file.
func plotDirBeside(path string, style results.Style) string {
	if path == "" || strings.HasPrefix(path, "/dev/") || style != results.HTML && style != results.Markdown && style != results.LaTeX {
		return ""
	}
	return strings.TrimSuffix(path, filepath.Ext(path)) + "-plots"
}
