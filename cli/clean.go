package cli

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/internal/progress"
	"github.com/ticplab/ticplab/testbed"
)

func cleanCommand() *cobra.Command {
	var flags fleetFlags
	cmd := &cobra.Command{
		Use:   "clean -i HOSTS",
		Short: "Remove ticplab's own files from hosts",
		Long: `Remove the nodes of every version, the files of programs, and any unfinished
upload, from each folder in which ticplab may have stored them. Files that you
sent with "ticplab push" are kept. If you deployed with --remote-dir, pass the
same --remote-dir here.`,
		Example: "  ticplab clean -i hosts.txt",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return clean(cmd, &flags) },
	}
	flags.register(cmd)
	return cmd
}

func clean(cmd *cobra.Command, flags *fleetFlags) error {
	hosts, err := flags.hosts(cmd)
	if err != nil {
		return err
	}
	bar := progress.Start(cmd.ErrOrStderr(), "clean", len(hosts))
	defer bar.Stop()
	o, err := flags.newOrchestrator(cmd, bar)
	if err != nil {
		return err
	}
	results := make([]testbed.Host, len(hosts))
	var cleaned, touched atomic.Int64
	var all sync.WaitGroup
	for i, host := range hosts {
		all.Go(func() {
			defer bar.Step()
			removed, err := o.Clean(cmd.Context(), host)
			results[i] = (testbed.Host{Name: host.Name, Err: err})
			if err == nil {
				cleaned.Add(1)
			}
			if removed > 0 {
				touched.Add(1)
			}
		})
	}
	all.Wait()
	bar.Stop()
	if err := cmd.Context().Err(); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "clean: %d of %d hosts are clean (removed files from %d)\n", cleaned.Load(), len(hosts), touched.Load())
	return conclude(cmd, "clean", results)
}
