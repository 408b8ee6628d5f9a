package cli

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/outfile"
)

const landmarkGroup = "landmarks"

// surveyHosts measures on the inventory's hosts, less those that are down.
func (f *gnpFlags) surveyHosts(cmd *cobra.Command) (m *gnp.Map, down []string, err error) {
	hosts, err := f.fleet.hosts(cmd)
	if err != nil {
		return nil, nil, err
	}
	var names []string
	for _, host := range hosts {
		names = append(names, host.Name)
		if !cmd.Flags().Changed("landmarks") && slices.Contains(host.Groups, landmarkGroup) {
			f.options.LandmarkNames = append(f.options.LandmarkNames, host.Name)
		}
	}
	if err := f.options.Check(names); err != nil {
		return nil, nil, err
	}
	if err := checkWritable(f.save); err != nil {
		return nil, nil, err
	}
	nodes, err := f.fleet.open(cmd, hosts)
	if err != nil {
		return nil, nil, err
	}
	defer nodes.Close()

	var up []string
	for _, host := range nodes.Hosts(cmd.Context()) {
		if host.Err == nil {
			up = append(up, host.Name)
		} else {
			down = append(down, host.Name)
		}
	}
	warnings := f.leaveOut(down)
	recorder := gnp.NewRecorder(up, func(ctx context.Context, from, to []string) ([][]time.Duration, error) {
		return nodes.RoundTrips(ctx, nil, from, to)
	})
	if m, err = gnp.Survey(cmd.Context(), up, recorder.Measure, f.options); err != nil {
		return nil, nil, err
	}
	m.Warnings = slices.Insert(m.Warnings, 0, warnings...)
	return m, down, saveMatrix(f.save, recorder)
}

// leaveOut takes hosts that are down off the named landmarks, and returns what
// a user of the coordinates should know of them.
func (f *gnpFlags) leaveOut(down []string) (warnings []string) {
	if len(down) > 0 {
		warnings = append(warnings, "these hosts were down when the RTTs were measured, and are left out: "+hostrange.Brief(down))
	}
	named := len(f.options.LandmarkNames)
	f.options.LandmarkNames = slices.DeleteFunc(f.options.LandmarkNames, func(name string) bool { return slices.Contains(down, name) })
	switch left := len(f.options.LandmarkNames); left {
	case named:
	case 0:
		warnings = append(warnings, "all the named landmarks are down, so others were chosen")
	default:
		warnings = append(warnings, fmt.Sprintf("only %d of the %d named landmarks are up", left, named))
	}
	return warnings
}

// checkWritable finds a bad path before any host is touched, and leaves it as it was.
func checkWritable(path string) error {
	if path == "" {
		return nil
	}
	var batch outfile.Batch
	defer batch.Discard()
	return batch.Add(path, nil)
}

func saveMatrix(path string, recorder *gnp.Recorder) error {
	if path == "" {
		return nil
	}
	var matrix bytes.Buffer
	if err := recorder.WriteMatrix(&matrix); err != nil {
		return err
	}
	return outfile.Write(path, matrix.Bytes())
}
