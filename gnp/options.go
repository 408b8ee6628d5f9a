package gnp

import (
	"fmt"

	"github.com/ticplab/ticplab/fault"
)

// Model names a method of fitting coordinates.
type Model string

const (
	// Paper is plain GNP: random landmarks, squared relative error, no heights.
	Paper Model = "paper"
	// Robust takes medoids as landmarks, gives hosts heights and discounts outliers.
	Robust Model = "robust"
)

const (
	defaultLandmarks = 15
	maxLandmarks     = 200
	maxDims          = 16
	paperDims        = 2 // Sbai and Barakat, section 3.3
	robustDims       = 7 // the most that the default landmarks support; see withDefaults
)

// Options steer a survey. The zero value is ready to use.
type Options struct {
	// Model is Robust if empty.
	Model Model
	// Dims is the number of dimensions; 0 means 2 for Paper, and for Robust 7,
	// or fewer with fewer than 15 landmarks.
	Dims int
	// Landmarks is how many landmarks to choose; 0 means 15.
	Landmarks int
	// LandmarkNames, if not empty, are the landmarks, and none is chosen.
	LandmarkNames []string
	Seed          uint64
}

// Check reports what is wrong with the options for these hosts, if anything.
// Survey calls it before it measures.
func (o Options) Check(hosts []string) error {
	switch {
	case o.Model != "" && o.Model != Paper && o.Model != Robust:
		return fault.Input(fmt.Sprintf("unknown model %q", o.Model)).WithHint("use paper or robust")
	case o.Dims < 0 || o.Dims > maxDims:
		return fault.Input(fmt.Sprintf("cannot fit %d dimensions", o.Dims)).
			WithHint(fmt.Sprintf("use 1 to %d", maxDims))
	case o.Landmarks < 0 || o.landmarkCount() > maxLandmarks:
		return fault.Input(fmt.Sprintf("cannot use %d landmarks", o.landmarkCount())).
			WithHint(fmt.Sprintf("use 1 to %d; the default is %d", maxLandmarks, defaultLandmarks))
	case len(hosts) == 0:
		return fault.Input("there are no hosts to compute coordinates for")
	}
	known, err := nameSet("host", hosts)
	if err != nil {
		return err
	}
	for _, name := range o.LandmarkNames {
		if !known[name] {
			return fault.Input(fmt.Sprintf("landmark %q is not among the hosts", name)).
				WithHint("the hosts are " + listNames(hosts))
		}
	}
	_, err = nameSet("landmark", o.LandmarkNames)
	return err
}

func nameSet(kind string, names []string) (map[string]bool, error) {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		if set[name] {
			return nil, fault.Input(fmt.Sprintf("%s %q is named twice", kind, name))
		}
		set[name] = true
	}
	return set, nil
}

func (o Options) landmarkCount() int {
	switch {
	case len(o.LandmarkNames) > 0:
		return len(o.LandmarkNames)
	case o.Landmarks == 0:
		return defaultLandmarks
	}
	return o.Landmarks
}

func (o Options) withDefaults() Options {
	if o.Model == "" {
		o.Model = Robust
	}
	o.Landmarks = o.landmarkCount()
	if o.Dims == 0 {
		// Outliers show only where a host has about two round trips an unknown.
		o.Dims = max(min(robustDims, (o.Landmarks-1)/2), paperDims)
		if o.Model == Paper {
			o.Dims = paperDims
		}
	}
	return o
}
