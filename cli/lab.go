package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/experiments"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/network/lab"
)

func labCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "lab SUITE -- COMMAND...",
		Short: "Start a suite's lab hosts, and run a command that can reach them",
		Long: `Start the emulated hosts and links of a suite's network, run COMMAND on this
machine, and then stop the hosts.

$TICPLAB_INVENTORY names an inventory of the hosts, and $TICPLAB_SSH_CONFIG
names an SSH configuration for them. COMMAND can reach the hosts by SSH, but
cannot reach anything outside the lab. ticplab exits with the status of COMMAND.`,
		Example: `  ticplab lab demo -- sh -c 'ssh -F $TICPLAB_SSH_CONFIG h2 uname -n'
  ticplab lab demo -- sh -c 'ticplab hosts --check -i $TICPLAB_INVENTORY'`,
		Args: func(cmd *cobra.Command, args []string) error {
			if cmd.ArgsLenAtDash() != 1 || len(args) < 2 {
				return errors.New("expected one suite, then --, then a command")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			status, err := runInLab(cmd, args[0], args[1:])
			if err == nil && status != 0 {
				os.Exit(status) // the command has had its say
			}
			return err
		},
	}
}

func runInLab(cmd *cobra.Command, suiteName string, command []string) (int, error) {
	errEnter := lab.Enter() // first, since a suite in a pipe can be read only once
	suite, err := experiments.Load(suiteName)
	if err != nil {
		return 0, err
	}
	if suite.Topology() == nil {
		return 0, fault.Input("the suite has no network").At(suiteName, 0).WithHint("add the key network; ticplab suites demo prints an example")
	}
	process := exec.CommandContext(cmd.Context(), command[0], command[1:]...) //nolint:gosec // the user names the command to run
	if _, err := exec.LookPath(command[0]); err != nil {
		return 0, fault.New(fault.BadInput, fmt.Errorf("cannot run %q: %w", command[0], errors.Unwrap(err))).
			WithHint("give a program and its arguments, or sh -c 'a command line'")
	}
	if errEnter != nil {
		return 0, errEnter
	}
	printReadings(cmd, suite)
	text.Warn(cmd.ErrOrStderr(), suite.Warnings())
	hosts, err := lab.Start(suite.Topology())
	if err != nil {
		return 0, err
	}
	process.Env = append(os.Environ(), "TICPLAB_INVENTORY="+hosts.Inventory(), "TICPLAB_SSH_CONFIG="+hosts.SSHConfig())
	process.Stdin = cmd.InOrStdin()
	process.Stdout = os.Stdout // the file itself, so that the command keeps its terminal
	process.Stderr = cmd.ErrOrStderr()
	hosts.StartChanges()
	status, err := attend(process)
	return status, errors.Join(err, hosts.Close())
}

// attend runs process, and returns its exit status as a shell would.
func attend(process *exec.Cmd) (int, error) {
	// Ctrl-C reaches the process directly, and it gets time to act on that.
	const terminateAfter, killAfter = 2 * time.Second, 10 * time.Second
	process.WaitDelay = killAfter
	process.Cancel = func() error {
		time.AfterFunc(terminateAfter, func() { _ = process.Process.Signal(syscall.SIGTERM) })
		return nil
	}
	err := process.Run()
	exit, failed := errors.AsType[*exec.ExitError](err)
	if !failed {
		return 0, err
	}
	if status := exit.Sys().(syscall.WaitStatus); status.Signaled() {
		return 128 + int(status.Signal()), nil
	}
	return exit.ExitCode(), nil
}
