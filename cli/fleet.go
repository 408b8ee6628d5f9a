package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os/user"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/passphrase"
	"github.com/ticplab/ticplab/internal/progress"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/testbed"
)

// fleetFlags are the flags of every command that reaches hosts.
type fleetFlags struct {
	inventories []string
	limit       string
	slurm       bool
	noOffload   bool
	options     orchestrator.Options
	// logger, if set, takes the place of that of --verbose.
	logger *slog.Logger
}

func (f *fleetFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVarP(&f.inventories, "inventory", "i", nil, "inventory of real `HOSTS`: a file, a folder, a list such as h1,n[01-10], or - for stdin; may be given several times")
	flags.BoolVar(&f.slurm, "slurm", false, "use the hosts of the current Slurm allocation, instead of -i")
	flags.StringVar(&f.limit, "limit", "", "use only the hosts and groups that match `PATTERN`")
	flags.StringVarP(&f.options.SSHConfig, "ssh-config", "F", "", "read this `FILE` instead of ~/.ssh/config")
	flags.BoolVar(&f.options.AcceptNew, "accept-new", false, "trust and record the SSH host keys of hosts not seen before")
	flags.StringVar(&f.options.Via, "via", "", "instead of SSH, reach each host with this `COMMAND`, which must start sh on {host}")
	flags.StringVar(&f.options.RemoteDir, "remote-dir", "", "keep the node under this `FOLDER` on the hosts")
	flags.DurationVar(&f.options.ConnectTimeout, "connect-timeout", 0, "timeout for an SSH connection and its key exchange (default ssh's ConnectTimeout, or 20s)")
	flags.DurationVar(&f.options.HostTimeout, "host-timeout", orchestrator.DefaultHostTimeout, "treat a host as down after it has been silent for this long")
}

// registerOffload adds the flag of the commands that move real data.
func (f *fleetFlags) registerOffload(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.noOffload, "no-offload", false, "turn off UDP segmentation and receive offload, on this machine and on the hosts")
}

// hosts returns the hosts that the flags select, and checks the other flags. It
// connects to nothing.
func (f *fleetFlags) hosts(cmd *cobra.Command) ([]inventory.Host, error) {
	if f.slurm {
		return f.slurmHosts(cmd)
	}
	if len(f.inventories) == 0 || slices.Contains(f.inventories, "") {
		return nil, fault.Input("no hosts were given").WithHint("name a file or a list with -i, as in -i hosts.txt or -i h1,h2")
	}
	o, err := orchestrator.New(cmd.Context(), f.options)
	if err != nil {
		return nil, err
	}
	hosts, warnings, err := inventory.Read(f.inventories, inventory.Options{
		Stdin: cmd.InOrStdin(), Limit: f.limit, SSHConfig: f.sshConfigFile(),
		IsHost: func(name string) bool { return o.Knows(cmd.Context(), name) },
		SSHUser: func(host inventory.Host) string {
			resolved, _ := o.Resolve(cmd.Context(), host) // the error returns when the host is used
			return resolved.User
		},
	})
	text.Warn(cmd.ErrOrStderr(), warnings)
	return hosts, err
}

// sshConfigFile is the file of the user's that ssh reads, if any.
func (f *fleetFlags) sshConfigFile() string {
	if f.options.SSHConfig != "" || f.options.Via != "" {
		return f.options.SSHConfig
	}
	current, err := user.Current() // ssh ignores $HOME
	if err != nil {
		return ""
	}
	return filepath.Join(current.HomeDir, ".ssh", "config")
}

// newOrchestrator returns an orchestrator whose questions to the user do not collide with bar.
func (f *fleetFlags) newOrchestrator(cmd *cobra.Command, bar *progress.Bar) (*orchestrator.Orchestrator, error) {
	options := f.options
	options.Nodes = optionsOf(cmd).Nodes
	options.Passphrase = func(ctx context.Context, file string) (answer []byte, err error) {
		bar.Aside(func() { answer, err = passphrase.Ask(ctx, "Enter passphrase for key '"+file+"': ") })
		return answer, err
	}
	options.Warn = func(message string) { bar.Aside(func() { fmt.Fprintln(cmd.ErrOrStderr(), "warning:", message) }) }
	o, err := orchestrator.New(cmd.Context(), options)
	if err == nil {
		context.AfterFunc(cmd.Context(), o.Close)
	}
	return o, err
}

// open starts the nodes and tells on stderr how that went. It fails only if no host is up.
func (f *fleetFlags) open(cmd *cobra.Command, hosts []inventory.Host) (*fleet.Fleet, error) {
	nodes, summary, err := f.deploy(cmd, hosts)
	if err != nil {
		return nil, err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), summary)
	if failed := reportFailures(cmd, summary.hosts); len(failed) == len(hosts) {
		nodes.Close()
		return nil, errors.New("no host is up")
	}
	return nodes, nil
}

// deployment is how the start of a fleet went.
type deployment struct {
	hosts        []testbed.Host // in the inventory's order
	up, uploaded int
	took         time.Duration
}

func (d deployment) String() string {
	return fmt.Sprintf("deploy: %d of %d hosts up in %.1f s (uploaded to %d)", d.up, len(d.hosts), d.took.Seconds(), d.uploaded)
}

func (d deployment) log(logger *slog.Logger) {
	for _, host := range d.hosts {
		if host.Err != nil {
			logger.Warn("deploy failed", "host", host.Name, "cause", host.Err)
			continue
		}
		attrs := []any{"host", host.Name}
		for _, name := range slices.Sorted(maps.Keys(host.Facts)) {
			attrs = append(attrs, name, host.Facts[name])
		}
		logger.Debug("node started", attrs...)
	}
	logger.Info("deploy done", "hosts", len(d.hosts), "up", d.up, "uploaded", d.uploaded, "took", d.took.Round(time.Millisecond))
}

func (f *fleetFlags) deploy(cmd *cobra.Command, hosts []inventory.Host) (*fleet.Fleet, deployment, error) {
	var d deployment
	began := time.Now()
	bar := progress.Start(cmd.ErrOrStderr(), "deploy", len(hosts))
	defer bar.Stop()
	o, err := f.newOrchestrator(cmd, bar)
	if err != nil {
		return nil, d, err
	}
	byName := map[string]testbed.Host{}
	logger := cmp.Or(f.logger, verboseLogger(cmd))
	nodes := fleet.Open(cmd.Context(), hosts, o.Start, fleet.Options{Silence: f.options.HostTimeout, Logger: logger, NoOffload: f.noOffload, Progress: func(status fleet.Status) {
		byName[status.Name] = status.Host
		if status.Err == nil {
			d.up++
		}
		if status.Uploaded {
			d.uploaded++
		}
		bar.Step()
	}})
	if err := cmd.Context().Err(); err != nil {
		nodes.Close()
		return nil, d, err
	}
	d.took = time.Since(began)
	for _, host := range hosts {
		d.hosts = append(d.hosts, byName[host.Name])
	}
	bar.Stop()
	d.log(logger)
	return nodes, d, nil
}

// reportFailures prints the hosts' errors, folded, and returns the names of those hosts.
func reportFailures(cmd *cobra.Command, hosts []testbed.Host) (failed []string) {
	if err := orchestrator.Failures(hosts); err != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), err)
	}
	for _, host := range hosts {
		if host.Err != nil {
			failed = append(failed, host.Name)
		}
	}
	return failed
}

// conclude reports the hosts' errors, and returns the error that ends a command
// whose job, such as "deploy", failed on some or all of them.
func conclude(cmd *cobra.Command, job string, hosts []testbed.Host) error {
	switch failed := reportFailures(cmd, hosts); len(failed) {
	case 0:
		return nil
	case len(hosts):
		return errors.New(job + " failed on every host")
	default:
		return fault.New(fault.Incomplete, errors.New(job+" failed on "+hostrange.Brief(failed)))
	}
}
