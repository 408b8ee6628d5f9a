package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/cli/internal/collect"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/progress"
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/internal/text"
)

const mebibyte = 1 << 20

type collectFlags struct {
	fleetFlags
	job    collect.Job
	dir    string
	every  time.Duration
	count  int
	maxMiB int64
}

func collectCommand() *cobra.Command {
	var c collectFlags
	cmd := &cobra.Command{
		Use:   "collect -i HOSTS (--file PATH | --exec COMMAND) -o DIR",
		Short: "Fetch a file or a command's output from every host",
		Long: `Fetch a file or a command's output from every host into DIR/HOST.

The data is encrypted and sent over UDP with the protocol ticp-fast, or over SSH
where UDP is blocked. A file appears only when it is complete and matches the
hash that its host computed.

With --every, the collection runs in rounds. The nodes keep running between the
rounds, and each round is stored in DIR/ROUND/HOST.`,
		Example: `  ticplab collect -i hosts.txt --file /var/log/syslog -o logs
  ticplab collect -i hosts.txt --exec 'cat /proc/loadavg' -o load --every 10s --count 6`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd) },
	}
	c.register(cmd)
	c.registerOffload(cmd)
	flags := cmd.Flags()
	flags.StringVar(&c.job.File, "file", "", "fetch the file at `PATH`")
	flags.StringVar(&c.job.Command, "exec", "", "run `COMMAND` on each host, and fetch its output if it succeeds")
	flags.StringVarP(&c.dir, "output", "o", "", "put the files into `DIR`")
	flags.DurationVar(&c.every, "every", 0, "start a round of collection every `INTERVAL`")
	flags.IntVar(&c.count, "count", 0, "with --every, stop after `N` rounds (default: run until Ctrl-C)")
	flags.DurationVar(&c.job.Timeout, "timeout", time.Hour, "time limit of a round, after which unfinished hosts fail; 0 means no limit")
	flags.Int64Var(&c.maxMiB, "max-mib", spool.DefaultLimit/mebibyte, "size limit: a host whose data exceeds `N` MiB fails")
	return cmd
}

func (c *collectFlags) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	switch {
	case (c.job.File == "") == (c.job.Command == ""):
		return fault.Input("give exactly one of --file and --exec").WithHint("as in --file /etc/hostname or --exec uptime")
	case c.dir == "":
		return fault.Input("no folder was given for the files").WithHint("name one with -o")
	case given("every") && c.every <= 0:
		return fault.Input("--every must be more than 0").WithHint("as in --every 10s")
	case given("count") && (c.count < 1 || !given("every")):
		return fault.Input("--count must be at least 1, and needs --every").WithHint("as in --every 10s --count 6")
	case c.job.Timeout < 0:
		return fault.Input("--timeout cannot be negative").WithHint("give 0 for no time limit")
	case c.maxMiB < 1 || c.maxMiB > math.MaxInt64/mebibyte:
		return fault.Input("--max-mib is out of range").WithHint("as in --max-mib 8192")
	}
	c.job.MaxSize = c.maxMiB * mebibyte
	return nil
}

func (c *collectFlags) run(cmd *cobra.Command) error {
	if err := c.check(cmd); err != nil {
		return err
	}
	hosts, err := c.hosts(cmd)
	if err != nil {
		return err
	}
	folder, err := collect.Prepare(c.dir)
	if err != nil {
		return fault.New(fault.BadInput, err).WithHint("give -o a folder that you can write to")
	}
	nodes, summary, err := c.deploy(cmd, hosts)
	if err != nil {
		return err
	}
	defer nodes.Close()
	fmt.Fprintln(cmd.ErrOrStderr(), summary)
	if summary.up == 0 {
		return conclude(cmd, "collect", summary.hosts)
	}
	collector := collect.New(nodes, c.job, folder)
	if c.every > 0 {
		return c.repeat(cmd, collector, len(hosts), folder)
	}
	result, err := collectRound(cmd, collector, len(hosts), c.dir)
	if err != nil {
		return err
	}
	var stale []string
	for _, host := range result.Hosts {
		if _, err := os.Stat(filepath.Join(c.dir, collect.FileName(host.Name))); err == nil && host.Err != nil {
			stale = append(stale, host.Name)
		}
	}
	if len(stale) > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: the files in %s for %s are from an earlier collection\n", c.dir, hostrange.Brief(stale))
	}
	return conclude(cmd, "collect", result.Hosts)
}

func (c *collectFlags) repeat(cmd *cobra.Command, collector *collect.Collector, hosts int, folder *collect.Folder) error {
	failed := map[string]bool{}
	files := 0
	tick := time.NewTicker(c.every)
	defer tick.Stop()
	warnShared := sync.OnceFunc(func() {
		text.Warn(cmd.ErrOrStderr(), []string{"another process also writes rounds to " + c.dir + ": each new round gets the next free number"})
	})
	for n := range cmp.Or(c.count, math.MaxInt) {
		if n > 0 {
			select {
			case <-tick.C:
			case <-cmd.Context().Done():
				return cmd.Context().Err()
			}
		}
		dir, shared, err := folder.NewRound()
		if err != nil {
			return err
		}
		if shared {
			warnShared()
		}
		result, err := collectRound(cmd, collector, hosts, dir)
		if err != nil {
			return err
		}
		files += result.Files
		for _, name := range reportFailures(cmd, result.Hosts) {
			failed[name] = true
		}
	}
	switch {
	case files == 0:
		return errors.New("collect failed on every host")
	case len(failed) > 0:
		return fault.New(fault.Incomplete, errors.New("some rounds have no data from "+hostrange.Brief(slices.Collect(maps.Keys(failed)))))
	}
	return nil
}

func collectRound(cmd *cobra.Command, collector *collect.Collector, hosts int, dir string) (collect.Result, error) {
	bar := progress.Start(cmd.ErrOrStderr(), "collect", hosts)
	result, err := collector.Round(cmd.Context(), dir, bar.Step)
	bar.Stop()
	if err != nil {
		return result, err
	}
	text.Warn(cmd.ErrOrStderr(), result.Warnings)
	fmt.Fprintf(cmd.OutOrStdout(), "%s: %d of %d hosts, %d bytes in %.3f s\n", dir, result.Files, hosts, result.Bytes, result.Took.Seconds())
	return result, nil
}
