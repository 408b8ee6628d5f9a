// Package cli is the ticplab command. Another module calls [Main] to build a
// ticplab that also runs the protocols that it has registered.
//
// This package is meant for use by other modules.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
)

const exitInterrupted = 130

// Options adjust a build of ticplab. The zero value is the standard one.
type Options struct {
	// Nodes holds the node binaries to push to hosts, in files named GOOS-GOARCH
	// or GOOS-GOARCH.gz. For its own platform, ticplab can also push itself.
	Nodes fs.FS
}

type optionsKey struct{}

func optionsOf(cmd *cobra.Command) Options {
	options, _ := cmd.Context().Value(optionsKey{}).(Options)
	return options
}

// Main runs the command that os.Args names, and exits with its status.
func Main(options Options) {
	os.Exit(execute(options))
}

func execute(options Options) int {
	ctx := context.WithValue(context.Background(), optionsKey{}, options)
	// timeout(1) sends SIGTERM twice, and a closing terminal SIGHUP, so these stay caught until the exit.
	ending := []os.Signal{syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		ending = append(ending, syscall.SIGHUP)
	}
	ctx, _ = signal.NotifyContext(ctx, ending...)
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once

	// Cobra's own errors, which all come before a command runs, are bad usage.
	running := false
	root := rootCommand()
	root.Version = versionText(options.Nodes)
	for _, command := range root.Commands() {
		if run := command.RunE; run != nil {
			command.RunE = func(c *cobra.Command, args []string) error {
				running = true
				return run(c, args)
			}
		}
	}
	stdout := &checkedWriter{Writer: os.Stdout}
	root.SetOut(stdout)
	command, err := root.ExecuteContextC(ctx)
	switch {
	case stdout.err != nil && ctx.Err() == nil:
		if !errors.Is(err, stdout.err) {
			err = errors.Join(err, stdout.err)
		}
		err = fault.New(fault.Failed, err)
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(os.Stderr, "ticplab: interrupted")
		return exitInterrupted
	case !running:
		err = fault.New(fault.BadInput, err).WithHint("see " + command.CommandPath() + " --help")
	}
	for line := range strings.SplitSeq("ticplab: "+err.Error(), "\n") {
		// Errors quote files and hosts. Their lists are indented with tabs.
		fmt.Fprintln(os.Stderr, text.Printable(strings.ReplaceAll(line, "\t", "  ")))
	}
	return int(fault.ClassOf(err))
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ticplab",
		Short: "Run collection and transport experiments on real hosts, a lab or a simulator",
		Long: `ticplab measures and compares network protocols. It runs the experiments of a
suite (a YAML file) on real hosts, in a lab of emulated hosts, or in a
simulator, and reports the results. Start with "ticplab demo".`,
		Example: `  ticplab demo
  ticplab run demo -i hosts.txt`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	addVerboseFlag(root)
	root.AddCommand(
		demoCommand(),
		runCommand(),
		suitesCommand(),
		mergeCommand(),
		reportCommand(),
		compareCommand(),
		hostsCommand(),
		deployCommand(),
		cleanCommand(),
		gnpCommand(),
		proxiesCommand(),
		collectCommand(),
		pushCommand(),
		labCommand(),
		nodeCommand(),
	)
	return root
}
