package cli

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
)

type proxiesFlags struct {
	matrix         matrixFlags
	coords, format string
	count          int
	seed           uint64
}

func proxiesCommand() *cobra.Command {
	var f proxiesFlags
	cmd := &cobra.Command{
		Use:   "proxies (--matrix FILE | --coords FILE) -p N",
		Short: "Choose the proxies that are closest to all hosts",
		Long: `Choose N hosts as proxies, to minimize the cost: the sum of the distances from
each host to its nearest proxy. The same input and seed give the same proxies.

With --matrix, a distance is a value in the matrix, and 0 means a distance of
zero, not a missing value. With --coords, a distance is the round-trip time
that the coordinates from "ticplab gnp --format json" predict.`,
		Example: `  ticplab proxies --matrix rtts.csv -p 4
  ticplab proxies --matrix pings.csv --column avg -p 4
  ticplab gnp -i hosts.txt --format json | ticplab proxies --coords - -p 16 --format csv`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.matrix.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.coords, "coords", "", "read coordinates from `FILE`, or - for stdin")
	flags.IntVarP(&f.count, "proxies", "p", 0, "choose `N` proxies")
	flags.Uint64Var(&f.seed, "seed", 1, "seed for the search")
	flags.StringVar(&f.format, "format", "table", "output format: `table|json|csv`; json and csv list each host's proxy")
	cmd.MarkFlagsOneRequired("matrix", "coords")
	cmd.MarkFlagsMutuallyExclusive("matrix", "coords")
	cmd.MarkFlagsMutuallyExclusive("unit", "coords")
	cmd.MarkFlagsMutuallyExclusive("column", "coords")
	cobra.CheckErr(cmd.MarkFlagRequired("proxies"))
	return cmd
}

func (f *proxiesFlags) run(cmd *cobra.Command) error {
	if err := checkRowsFormat(f.format); err != nil {
		return err
	}
	choose := f.fromCoordinates
	if cmd.Flags().Changed("matrix") {
		choose = f.fromMatrix
	}
	d, err := choose(cmd)
	if err != nil {
		return err
	}
	text.Warn(cmd.ErrOrStderr(), d.Warnings)
	rows := proxyRows
	if f.format == "csv" {
		rows = memberRows
	}
	if err := printRows(cmd.OutOrStdout(), f.format, d, func() [][]string { return rows(d) }); err != nil {
		return err
	}
	if f.format == "table" {
		fmt.Fprintf(cmd.OutOrStdout(), "cost: %s ms\n", strconv.FormatFloat(d.Cost, 'f', -1, 64))
	}
	if len(d.Unserved) > 0 {
		return fault.New(fault.Incomplete, errors.New("the cost leaves out these hosts, which have no known distance to a proxy: "+text.Printable(hostrange.Fold(d.Unserved))))
	}
	return nil
}

func (f *proxiesFlags) fromMatrix(cmd *cobra.Command) (*gnp.Delegation, error) {
	matrix, err := f.matrix.read(cmd)
	if err != nil {
		return nil, err
	}
	return matrix.Proxies(cmd.Context(), f.count, f.seed)
}

func (f *proxiesFlags) fromCoordinates(cmd *cobra.Command) (*gnp.Delegation, error) {
	var m *gnp.Map
	var err error
	if f.coords == "-" {
		m, err = gnp.ReadMap(cmd.InOrStdin(), "stdin")
	} else {
		m, err = gnp.ReadMapFile(f.coords)
	}
	if err != nil {
		return nil, err
	}
	names := make([]string, len(m.Hosts))
	for i, host := range m.Hosts {
		names[i] = host.Name
	}
	return m.Proxies(cmd.Context(), names, f.count, f.seed)
}

func proxyRows(d *gnp.Delegation) [][]string {
	rows := [][]string{{"proxy", "other hosts"}}
	for k, proxy := range d.Proxies {
		rows = append(rows, []string{proxy, strconv.Itoa(len(d.Members[k]))})
	}
	return rows
}

func memberRows(d *gnp.Delegation) [][]string {
	rows := [][]string{{"host", "proxy"}}
	for k, proxy := range d.Proxies {
		rows = append(rows, []string{proxy, proxy})
		for _, member := range d.Members[k] {
			rows = append(rows, []string{member, proxy})
		}
	}
	return rows
}
