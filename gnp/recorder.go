package gnp

import (
	"context"
	"encoding/csv"
	"io"
	"strconv"
	"time"
)

// Recorder keeps what a survey measures, to save it as a matrix.
type Recorder struct {
	measure Measure
	rows    [][]string
}

// NewRecorder returns a Recorder for a survey of hosts by measure.
func NewRecorder(hosts []string, measure Measure) *Recorder {
	r := &Recorder{measure: measure, rows: [][]string{{"from", "to", "rtt_ms"}}}
	// The diagonal keeps the hosts' order, and those that measure nothing.
	for _, host := range hosts {
		r.rows = append(r.rows, []string{host, host, "0"})
	}
	return r
}

// Measure is the [Measure] to give to Survey.
func (r *Recorder) Measure(ctx context.Context, from, to []string) ([][]time.Duration, error) {
	rtts, err := r.measure(ctx, from, to)
	for i := range min(len(from), len(rtts)) {
		for j := range min(len(to), len(rtts[i])) {
			if rtt := rtts[i][j]; rtt >= 0 && from[i] != to[j] {
				cell := milliseconds(max(rtt, time.Nanosecond)) // 0 would be read as a gap
				r.rows = append(r.rows, []string{from[i], to[j], strconv.FormatFloat(cell, 'f', -1, 64)})
			}
		}
	}
	return rtts, err
}

// WriteMatrix writes rows of from,to,rtt, which ReadMatrix reads.
func (r *Recorder) WriteMatrix(w io.Writer) error {
	return csv.NewWriter(w).WriteAll(r.rows)
}
