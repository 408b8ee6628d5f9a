package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/cli/internal/push"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/progress"
	"github.com/ticplab/ticplab/internal/text"
)

type pushFlags struct {
	fleetFlags
	job push.Job
}

func pushCommand() *cobra.Command {
	var p pushFlags
	p.options.ThinUplink = true // that is when relays pay
	cmd := &cobra.Command{
		Use:   "push -i HOSTS FILE DEST",
		Short: "Copy a file to every host, with the hosts as relays",
		Long: `Copy FILE from this machine to DEST on every host.

This machine sends the file once, encrypted over UDP, and the hosts relay it
along a tree with the multicast protocol TCP-M. If a relay fails, the hosts
behind it get the file in a further round. A host that UDP does not reach gets
its copy over SSH. At the end, the command lists the hosts that failed.

DEST appears only when it is complete and matches the hash of FILE. If DEST is
a folder, the copy gets the name of FILE. A leading ~/ means each host's home
folder; no shell expands DEST.`,
		Example: `  ticplab push -i hosts.txt dataset.tar '~/'
  ticplab push -i hosts.txt --limit web build/server /srv/bin/server`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("expected one FILE on this machine, and its DEST on the hosts")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return p.run(cmd, args[0], args[1]) },
	}
	p.register(cmd)
	p.registerOffload(cmd)
	cmd.Flags().IntVar(&p.job.Fanout, "fanout", 2, "each host relays the file to at most `N` other hosts")
	return cmd
}

func (p *pushFlags) run(cmd *cobra.Command, path, dest string) error {
	switch {
	case dest == "":
		return fault.Input("DEST is empty").WithHint("give a file or a folder on the hosts, such as '~/'")
	case p.job.Fanout < 1:
		return fault.Input("--fanout must be at least 1").WithHint("1 makes a chain, which suits hosts with slow uplinks")
	}
	hosts, err := p.hosts(cmd)
	if err != nil {
		return err
	}
	p.job.File, err = push.Open(path)
	if err != nil {
		return err
	}
	defer p.job.File.Close()
	nodes, summary, err := p.deploy(cmd, hosts)
	if err != nil {
		return err
	}
	defer nodes.Close()
	fmt.Fprintln(cmd.ErrOrStderr(), summary)
	if summary.up == 0 {
		return conclude(cmd, "push", summary.hosts)
	}

	began := time.Now()
	bar := progress.Start(cmd.ErrOrStderr(), "push", len(hosts))
	p.job.Dest = dest
	p.job.Progress = bar.Step
	p.job.OnRetry = func(hosts []string) {
		bar.Aside(func() { fmt.Fprintln(cmd.ErrOrStderr(), "push: a further round for", hostrange.Brief(hosts)) })
	}
	result, err := push.Push(cmd.Context(), nodes, p.job)
	bar.Stop()
	if err != nil {
		return err
	}
	text.Warn(cmd.ErrOrStderr(), result.Warnings)
	fmt.Fprintf(cmd.OutOrStdout(), "%s: %d of %d hosts, %d bytes each in %.3f s\n",
		text.Printable(dest), result.Copies, len(hosts), p.job.File.Size(), time.Since(began).Seconds())
	return conclude(cmd, "push", result.Hosts)
}
