package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/olekukonko/tablewriter/tw"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator"
	"github.com/ticplab/ticplab/testbed"
)

// maxResolved is for how many hosts a mere listing runs ssh -G, at some milliseconds each.
const maxResolved = 1000

var hostFormats = []string{"table", "json"}

type hostsFlags struct {
	fleetFlags
	format, collector string
	check             bool
}

// hostRow is one host of the output.
type hostRow struct {
	Name    string     `json:"name"`
	Address string     `json:"address"`
	Port    uint16     `json:"port"`
	User    string     `json:"user"`
	Groups  []string   `json:"groups"`
	Check   *hostCheck `json:"check,omitempty"`
}

type hostCheck struct {
	Reachable bool   `json:"reachable"`
	Platform  string `json:"platform"`
	// UDP and TCP are "open", "closed" or, if they could not be tried, empty.
	UDP     string `json:"udp"`
	TCP     string `json:"tcp"`
	Problem string `json:"problem,omitempty"`
	dataAddresses
}

func hostsCommand() *cobra.Command {
	var flags hostsFlags
	cmd := &cobra.Command{
		Use:   "hosts -i HOSTS",
		Short: "List the hosts of an inventory, and test their connectivity",
		Long: `List the hosts of an inventory, with the address, port and user that SSH would
use. Without --check, the command connects to no host.

With --check, start the node on each host, and test whether UDP and TCP work
between that host and the collector.`,
		Example: `  ticplab hosts -i inventory.ini --limit 'europe:!h7'
  ticplab hosts -i hosts.txt --check`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&flags.format, "format", "table", "output format: table or json")
	cmd.Flags().BoolVar(&flags.check, "check", false, "connect to the hosts, and test UDP and TCP to the collector")
	cmd.Flags().StringVar(&flags.collector, "collector", "", "with --check, use this `HOST` as the collector (default the first host that is up)")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(hostFormats, cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func (f *hostsFlags) run(cmd *cobra.Command) error {
	if !slices.Contains(hostFormats, f.format) {
		return fault.Input(fmt.Sprintf("unknown format %q", f.format)).WithHint("use table or json")
	}
	hosts, err := f.hosts(cmd)
	if err != nil {
		return err
	}
	if f.collector != "" {
		if !f.check {
			return fault.Input("--collector has no effect without --check")
		} else if !slices.ContainsFunc(hosts, func(h inventory.Host) bool { return h.Name == f.collector }) {
			return fault.Input(fmt.Sprintf("the collector %q is not among the hosts", f.collector))
		}
	}
	rows, states, err := f.list(cmd, hosts)
	job := "reading the SSH settings"
	if err == nil && f.check {
		job = "the check"
		states, err = f.try(cmd, hosts, rows)
	}
	if err != nil {
		return err
	}
	if f.format == "json" {
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		err = encoder.Encode(rows)
	} else {
		err = errors.Join(printHosts(cmd.OutOrStdout(), rows, f.check), printDataAddresses(cmd.OutOrStdout(), rows))
	}
	if err != nil {
		return err
	}
	return conclude(cmd, job, states)
}

// list returns a row for each host, and its trouble with the SSH settings.
func (f *hostsFlags) list(cmd *cobra.Command, hosts []inventory.Host) ([]hostRow, []testbed.Host, error) {
	o, err := orchestrator.New(cmd.Context(), f.options)
	if err != nil {
		return nil, nil, err
	}
	resolve := len(hosts) <= maxResolved
	if !resolve {
		fmt.Fprintf(cmd.ErrOrStderr(), "there are more than %d hosts, so they are listed as in the inventory, without the SSH settings\n", maxResolved)
	}
	rows, states := make([]hostRow, len(hosts)), make([]testbed.Host, len(hosts))
	var all errgroup.Group
	all.SetLimit(64)
	for i, host := range hosts {
		all.Go(func() error {
			states[i].Name = host.Name
			if resolve {
				host, states[i].Err = o.Resolve(cmd.Context(), host)
			}
			rows[i] = hostRow{Name: host.Name, Address: host.Address, Port: host.Port, User: host.User, Groups: append([]string{}, host.Groups...)}
			return cmd.Context().Err()
		})
	}
	return rows, states, all.Wait()
}

// try fills in the rows' checks, and returns each host's trouble.
func (f *hostsFlags) try(cmd *cobra.Command, hosts []inventory.Host, rows []hostRow) ([]testbed.Host, error) {
	nodes, summary, err := f.deploy(cmd, hosts)
	if err != nil {
		return nil, err
	}
	defer nodes.Close()
	fmt.Fprintln(cmd.ErrOrStderr(), summary)
	states := summary.hosts
	for i, host := range states {
		rows[i].Check = &hostCheck{Reachable: host.Err == nil, Platform: host.Facts["platform"]}
	}
	collector := slices.IndexFunc(states, func(h testbed.Host) bool {
		return h.Err == nil && (f.collector == "" || h.Name == f.collector)
	})
	if collector < 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "no collector is up, so UDP and TCP were not tested")
	} else {
		fmt.Fprintln(cmd.ErrOrStderr(), "collector:", states[collector].Name)
		paths, err := nodes.Check(cmd.Context(), states[collector].Name)
		if err != nil {
			return nil, err
		}
		state := map[bool]string{true: "open", false: "closed"}
		for i, path := range paths {
			if states[i].Err != nil || i == collector {
				continue
			}
			rows[i].Check.UDP = state[path.UDP == nil]
			rows[i].Check.TCP = state[path.TCP == nil]
			rows[i].Check.dataAddresses = dataAddresses{path.UDPAddress, path.TCPAddress}
			states[i].Err = errors.Join(path.UDP, path.TCP)
			// Only another host's answer shows that the collector's side is open.
			if path.UDP == nil {
				rows[collector].Check.UDP = state[true]
			}
			if path.TCP == nil {
				rows[collector].Check.TCP = state[true]
			}
		}
	}
	for i, host := range states {
		if host.Err != nil {
			rows[i].Check.Problem = host.Err.Error()
		}
	}
	return states, nil
}

func printHosts(w io.Writer, rows []hostRow, checked bool) error {
	header := []string{"name", "address", "port", "user", "groups"}
	if checked {
		header = append(header, "reachable", "platform", "UDP", "TCP")
	}
	table := [][]string{header}
	for _, row := range rows {
		cells := []string{row.Name, row.Address, "", row.User, strings.Join(row.Groups, ", ")}
		if row.Port != 0 {
			cells[2] = strconv.Itoa(int(row.Port))
		}
		if c := row.Check; c != nil {
			cells = append(cells, map[bool]string{true: "yes", false: "no"}[c.Reachable], c.Platform, c.UDP, c.TCP)
		}
		table = append(table, cells)
	}
	return printTable(w, table, tw.AlignLeft, stdoutWidth())
}
