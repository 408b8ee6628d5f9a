package experiments

import (
	"strconv"
	"strings"
	"time"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/network"
)

// earlierColumns is how many columns of a list are tried for a run's round trips.
const earlierColumns = 16

// withEarlierReading returns the stored suite with the column and unit of its matrix
// that give the run's hash, or nil. An earlier release may have chosen them otherwise,
// and all trials of a run must have one network.
func (from source) withEarlierReading(hash string) *Suite {
	if !strings.Contains(from.text, "matrix") || !strings.Contains(from.text, network.MatrixFile) {
		return nil
	}
	for column := range earlierColumns + 1 {
		for _, unit := range []time.Duration{0, time.Millisecond} {
			from.matrix = gnp.MatrixOptions{Unit: unit}
			if column > 0 {
				from.matrix.Column = strconv.Itoa(column)
			}
			if s, err := from.parse(); err == nil && s.sourceHash == hash {
				s.notes = append(s.notes, "this run began with another column or unit of its matrix than a new run would use, "+
					"and keeps that column and unit; if either is wrong, the results are wrong too")
				return s
			}
		}
	}
	return nil
}

// withReadingOf returns s with its matrix read as that of stored is.
func (s *Suite) withReadingOf(stored *Suite) (*Suite, error) {
	if s.source.matrix == stored.source.matrix {
		return s, nil
	}
	from := s.source
	from.matrix = stored.source.matrix
	from.open = s.openRead
	changed, err := from.parse()
	if err != nil {
		return nil, err
	}
	changed.notes = stored.notes
	return changed, nil
}
