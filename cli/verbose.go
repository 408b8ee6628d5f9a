package cli

import (
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/internal/logging"
)

const verboseFlag = "verbose"

// addVerboseFlag gives --verbose to root and all its commands.
func addVerboseFlag(root *cobra.Command) {
	root.PersistentFlags().Bool(verboseFlag, false, "log what happens to stderr")
	began := time.Now()
	root.PersistentPostRun = func(cmd *cobra.Command, _ []string) {
		verboseLogger(cmd).Debug("command done", "command", cmd.Name(), "took", time.Since(began).Round(time.Millisecond))
	}
}

func isVerbose(cmd *cobra.Command) bool {
	verbose, _ := cmd.Flags().GetBool(verboseFlag) // false for a command without the flag
	return verbose
}

// verboseLogger writes to stderr under --verbose, and otherwise nowhere.
func verboseLogger(cmd *cobra.Command) *slog.Logger {
	if !isVerbose(cmd) {
		return slog.New(slog.DiscardHandler)
	}
	return slog.New(logging.NewHandler(cmd.ErrOrStderr(), slog.LevelDebug))
}
