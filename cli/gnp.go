package cli

import (
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
)

type gnpFlags struct {
	fleet                          fleetFlags
	matrix                         matrixFlags
	options                        gnp.Options
	model, landmarks, save, format string
}

func gnpCommand() *cobra.Command {
	var f gnpFlags
	cmd := &cobra.Command{
		Use:   "gnp (-i HOSTS | --matrix FILE)",
		Short: "Compute network coordinates that predict round-trip times",
		Long: `Compute network coordinates with Global Network Positioning (GNP). Each host
gets a point and a height, in milliseconds. The predicted round-trip time (RTT)
between two hosts is the distance between their points plus both heights.

Each host measures its RTT to only a few hosts, the landmarks. If the inventory
has a group "landmarks", its hosts are the landmarks. The prediction error,
measured on other pairs of hosts, is printed on stderr.`,
		Example: `  ticplab gnp -i hosts.txt --save rtts.csv --format json > coords.json
  ticplab gnp --matrix rtts.csv --model paper --landmarks paris,tokyo,lima,austin`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.fleet.register(cmd)
	f.matrix.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.model, "model", string(gnp.Robust), "fit the model `paper|robust`; paper is plain GNP, and robust adds heights and discounts outliers")
	flags.StringVar(&f.landmarks, "landmarks", "", "use `N|NAMES` as landmarks: a number, or names separated by commas (default 15)")
	flags.IntVar(&f.options.Dims, "dims", 0, "number of dimensions (default 2 for paper, up to 7 for robust)")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "seed for the choice of landmarks and for the fit")
	flags.StringVar(&f.save, "save", "", "with -i, write the measured RTTs to `FILE`, which --matrix can read")
	flags.StringVar(&f.format, "format", "table", "output format: `table|json|csv`")
	cmd.MarkFlagsOneRequired("slurm", "inventory", "matrix")
	for _, live := range []string{"inventory", "slurm", "limit", "save"} {
		cmd.MarkFlagsMutuallyExclusive(live, "matrix")
	}
	for _, ofMatrix := range []string{"unit", "column"} {
		cmd.MarkFlagsMutuallyExclusive("inventory", ofMatrix)
		cmd.MarkFlagsMutuallyExclusive("slurm", ofMatrix)
	}
	return cmd
}

func (f *gnpFlags) run(cmd *cobra.Command) error {
	if err := f.parse(cmd); err != nil {
		return err
	}
	survey := f.surveyHosts
	if cmd.Flags().Changed("matrix") {
		survey = f.surveyMatrix
	}
	m, down, err := survey(cmd)
	if err != nil {
		return err
	}
	text.Warn(cmd.ErrOrStderr(), m.Warnings)
	unplaced := m.WithoutCoords()
	if len(unplaced) == len(m.Hosts) {
		return fault.New(fault.Failed, errors.New("no host has an RTT to a landmark")).
			WithHint("name other landmarks; on real hosts, check that UDP passes between them")
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s model: coordinates for %d hosts, %d of them landmarks\n", m.Model, len(m.Hosts)-len(unplaced), len(m.Landmarks))
	if m.Accuracy != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), m.Accuracy)
	}
	if err := printRows(cmd.OutOrStdout(), f.format, m, func() [][]string { return coordinateRows(m) }); err != nil {
		return err
	}
	if missing := slices.Concat(down, unplaced); len(missing) > 0 {
		return fault.New(fault.Incomplete, errors.New("no coordinates for "+text.Printable(hostrange.Brief(missing))))
	}
	return nil
}

func (f *gnpFlags) parse(cmd *cobra.Command) error {
	f.options.Model = gnp.Model(f.model)
	if cmd.Flags().Changed("dims") && f.options.Dims == 0 {
		return fault.Input("--dims must be at least 1")
	}
	if cmd.Flags().Changed("landmarks") {
		count, err := strconv.Atoi(f.landmarks)
		if err == nil && count < 1 {
			return fault.Input("--landmarks must be at least 1")
		}
		f.options.Landmarks = count
		if err != nil {
			names, err := csv.NewReader(strings.NewReader(f.landmarks)).Read()
			if err != nil {
				return fault.Input(fmt.Sprintf("--landmarks %q is neither a number nor a list of names", f.landmarks))
			}
			f.options.Landmarks = 0
			for _, name := range names {
				name = strings.TrimSpace(name)
				if name != "" {
					f.options.LandmarkNames = append(f.options.LandmarkNames, name)
				}
			}
		}
	}
	return checkRowsFormat(f.format)
}

func (f *gnpFlags) surveyMatrix(cmd *cobra.Command) (m *gnp.Map, down []string, err error) {
	matrix, err := f.matrix.read(cmd)
	if err == nil {
		m, err = matrix.Survey(cmd.Context(), f.options)
	}
	return m, nil, err
}

func coordinateRows(m *gnp.Map) [][]string {
	dims, landmark := 0, map[string]string{}
	for _, host := range m.Hosts {
		dims = max(dims, len(host.Coords))
	}
	for _, name := range m.Landmarks {
		landmark[name] = "yes"
	}
	header := []string{"host"}
	for k := range dims {
		header = append(header, fmt.Sprintf("x%d_ms", k+1))
	}
	rows := [][]string{append(header, "height_ms", "landmark")}
	for _, host := range m.Hosts {
		row := make([]string, dims+3)
		row[0], row[dims+2] = host.Name, landmark[host.Name]
		for k, x := range host.Coords {
			row[k+1] = strconv.FormatFloat(x, 'f', 3, 64)
		}
		if host.HasCoords() {
			row[dims+1] = strconv.FormatFloat(host.Height, 'f', 3, 64)
		}
		rows = append(rows, row)
	}
	return rows
}
