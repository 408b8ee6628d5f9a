package experiments

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/metric"
)

// fqDumbbell is SACK flows that start 0.17 s apart, and cross one link under FQ-CoDel.
type fqDumbbell struct {
	flows, mbps, delay, limit int // the delay in ms
	ecn                       bool
}

// queueingDelay is the mean one-way delay from 20 to 60 s less that of the idle path, in ms.
func (d fqDumbbell) queueingDelay(t *testing.T) float64 {
	t.Helper()
	var suite strings.Builder
	fmt.Fprintf(&suite, `repeats: 1
confirm: 0
network:
  links: [{from: l, to: r, rate: %dMbps, delay: %dms, queue: %d, aqm: fq_codel, ecn: %t}]
  hosts: [{name: "s[1-%[5]d]", at: l, rate: 1Gbps, delay: 1ms}, {name: "d[1-%[5]d]", at: r, rate: 1Gbps, delay: 1ms}]
experiments:
  - duration: 60s
    warmup: 20s
    flows:
`, d.mbps, d.delay, d.limit, d.ecn, d.flows)
	for i := range d.flows {
		fmt.Fprintf(&suite, "      - {protocol: sack, from: s%[1]d, to: d%[1]d, packet_size: 1417, ecn: %t, start: %dms}\n", i+1, d.ecn, 170*i)
	}
	var sum, weights float64
	for _, flow := range mustRun(t, suite.String()).Trials[0].Flows {
		sum += flow.GoodputBps * flow.Metrics[metric.DelayMean.Name]
		weights += flow.GoodputBps
	}
	const kilobits = 1486 * 8e-3 // of a packet on the wire
	return sum/weights - float64(d.delay) - 2 - kilobits*(1/float64(d.mbps)+2e-3)
}

// The figures are from ns-3 3.37. Its own TCP opens small windows faster than RFC 5681
// does, so the test holds us to those for a TCP that does not (docs/queues.md).
func TestFQCoDelAgreesWithNS3UnderTheSameTCP(t *testing.T) {
	for _, c := range []struct {
		fqDumbbell
		sameTCP, ownTCP float64
	}{
		{fqDumbbell{5, 25, 15, 300, false}, 3.69, 4.61},
		{fqDumbbell{3, 8, 40, 200, false}, 4.43, 5.34},
		{fqDumbbell{4, 10, 20, 200, false}, 7.97, 8.73},
		{fqDumbbell{8, 20, 10, 400, false}, 11.04, 17.21},
		{fqDumbbell{4, 5, 30, 100, false}, 12.29, 17.79},
		{fqDumbbell{16, 20, 20, 400, false}, 15.11, 22.78},
		{fqDumbbell{6, 10, 10, 200, false}, 15.55, 24.68},
		{fqDumbbell{12, 10, 40, 300, false}, 20.01, 25.36},
		{fqDumbbell{2, 2, 20, 100, false}, 20.91, 28.39},
		{fqDumbbell{32, 10, 10, 1000, false}, 48.67, 65.24},
		{fqDumbbell{3, 15, 15, 300, true}, 3.97, 4.81},
		{fqDumbbell{8, 20, 10, 400, true}, 12.73, 13.96},
		{fqDumbbell{4, 10, 5, 200, true}, 16.47, 17.43},
	} {
		got := c.queueingDelay(t)
		row := fmt.Sprintf("%+v: %.1f ms (ns-3 %.1f, and %.1f with its own TCP)", c.fqDumbbell, got, c.sameTCP, c.ownTCP)
		t.Log(row)
		if math.Abs(got-c.sameTCP) > max(0.3*c.sameTCP, 3) {
			t.Error(row)
		}
	}
}
