package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
)

// publish prints what the folder holds, even after runErr, which it passes on.
func publish(cmd *cobra.Command, dir string, runErr error) error {
	run, err := results.Open(dir)
	if err != nil || runErr != nil && len(run.Trials) == 0 {
		return cmp.Or(runErr, err)
	}
	if cmd.Context().Err() != nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "%d finished trials are kept: to continue the run, add -o %s --resume\n", len(run.Trials), text.Printable(dir))
		return runErr
	}
	report, page := results.NewReport(run), filepath.Join(dir, "report.html")
	report.Width = stdoutWidth()
	// The page comes first: whoever reads stdout may close it early.
	saveErr := report.Save(page, results.HTML)
	if saveErr == nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "report with plots: %s\n", text.Printable(page))
	}
	fmt.Fprintln(cmd.ErrOrStderr())
	err = errors.Join(saveErr, report.Write(cmd.OutOrStdout(), results.Terminal))
	fmt.Fprintf(cmd.ErrOrStderr(), "\nrun folder: %s\n", text.Printable(dir))
	if err != nil {
		return errors.Join(err, runErr)
	}
	return runErr
}
