package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/outfile"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
)

// outputFlags are those of report and compare.
type outputFlags struct{ format, path string }

func (f *outputFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.format, "format", "", "output format: table, md, csv, json, latex or html (default: from the extension of -o, or else table)")
	cmd.Flags().StringVarP(&f.path, "output", "o", "", "write to this `FILE`, or into this folder, instead of stdout")
	_ = cmd.RegisterFlagCompletionFunc("format", // fails only for an unknown flag
		cobra.FixedCompletions([]string{"table", "md", "csv", "json", "latex", "html"}, cobra.ShellCompDirectiveNoFileComp))
}

// output is where a report or a comparison goes, and in what form.
type output struct {
	// Path is empty for stdout.
	results.Destination
	style results.Style
	width int
}

// resolve names a file in a folder after the command. A document in a file gets folders beside it.
func (f *outputFlags) resolve(cmd *cobra.Command) (output, error) {
	path := f.path
	info, statErr := os.Stat(path)
	if stdout, _ := os.Stdout.Stat(); path == "-" || os.SameFile(info, stdout) && outfile.IsStream(path) {
		path = ""
	}
	isFolder, named := statErr == nil && info.IsDir() || strings.HasSuffix(path, "/"), f.path
	if isFolder {
		named = ""
	}
	style, err := results.ChooseStyle(f.format, named)
	if err != nil || path == "" {
		return output{style: style, width: stdoutWidth()}, err
	}
	if isFolder {
		path = filepath.Join(path, cmd.Name()+style.Extension())
	}
	out := output{results.Destination{Path: path}, style, fileWidth()}
	if (style == results.HTML || style == results.Markdown || style == results.LaTeX) && !outfile.IsStream(path) {
		stem := strings.TrimSuffix(path, filepath.Ext(path))
		out.PlotDir = stem + "-plots"
		out.TableDir = stem + "-tables"
	}
	return out, nil
}

// printSaved names the folders that were written beside the document.
func (o output) printSaved(w io.Writer, saved results.Saved) {
	if saved.Tables > 0 {
		fmt.Fprintf(w, "tables: %d in %s\n", saved.Tables, text.Printable(o.TableDir))
	}
	if saved.Plots > 0 {
		fmt.Fprintf(w, "plots: %d of %d in %s\n", saved.Plots, saved.Plots+saved.PlotsLeftOut, text.Printable(o.PlotDir))
	}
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
	plotDir, tolerance string
	maxPlots           int
	only               []string
}

func reportCommand() *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use:   "report DIR...",
		Short: "Print a run's report, or write it as HTML, LaTeX, CSV or JSON",
		Long: `Print the report of a run folder. Several folders must be the shards of one run.

With -o, a report in html, md or latex also writes its plots as SVG, PDF and PNG
files: the plots of report.html go into report-plots/. With latex, each table
and figure also gets its own file for \input, in report-tables/ and
report-plots/.`,
		Example: `  ticplab report runs/first
  ticplab report runs/first -o paper/results.tex
  ticplab report runs/first --only multi-packet --tolerance 5%
  ticplab report runs/shard-* --format csv`,
		Args: cobra.MinimumNArgs(1),
		RunE: flags.run,
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&flags.plotDir, "plots", "", "write the plots into this `FOLDER`, whatever the format")
	cmd.Flags().IntVar(&flags.maxPlots, "max-plots", results.DefaultMaxPlots, "draw at most `N` plots; 0 for none")
	cmd.Flags().StringArrayVar(&flags.only, "only", nil, "show only this `EXPERIMENT`; may be given several times")
	cmd.Flags().StringVar(&flags.tolerance, "tolerance", fmt.Sprintf("%g%%", 100*results.DefaultTolerance),
		"count cells within this `PERCENTAGE` of the best cell as equivalent")
	return cmd
}

func (f *reportFlags) run(cmd *cobra.Command, dirs []string) error {
	out, err := f.resolve(cmd)
	if err != nil {
		return err
	}
	out.PlotDir = cmp.Or(f.plotDir, out.PlotDir)
	if f.maxPlots < 0 {
		return fault.Input("--max-plots cannot be negative").WithHint("give 0 for no plots")
	}
	tolerance, err := parseTolerance(f.tolerance)
	if err != nil {
		return err
	}
	run, err := openRun(cmd, dirs...)
	if err != nil {
		return err
	}
	report := results.NewReport(run)
	report.MaxPlots = f.maxPlots
	report.Tolerance = tolerance
	report.Width = out.width
	if err := report.Only(f.only...); err != nil {
		return err
	}
	var saved results.Saved
	if out.Path != "" {
		saved, err = report.SaveAll(cmd.Context(), out.Destination, out.style)
	} else if err = report.Write(cmd.OutOrStdout(), out.style); err == nil && out.PlotDir != "" {
		saved.Plots, saved.PlotsLeftOut, err = report.SavePlots(cmd.Context(), out.PlotDir)
	}
	if err != nil {
		return err
	}
	out.printSaved(cmd.ErrOrStderr(), saved)
	return report.Incomplete()
}

// parseTolerance returns a percentage as a fraction.
func parseTolerance(value string) (float64, error) {
	const hint = "give a percentage from 0% to below 100%, such as --tolerance 2%"
	digits, isPercentage := strings.CutSuffix(value, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	switch {
	case err != nil || math.IsNaN(percent) || math.Signbit(percent) || percent >= 100:
		return 0, fault.Input(fmt.Sprintf("%q is not a valid tolerance", value)).WithHint(hint)
	case !isPercentage:
		return 0, fault.Input(fmt.Sprintf("--tolerance %s could be a percentage or a fraction", value)).WithHint(hint)
	}
	return percent / 100, nil
}
