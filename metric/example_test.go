package metric_test

import (
	"fmt"

	"github.com/ticplab/ticplab/metric"
)

// If several roles report a metric, the worst value counts.
func Example() {
	stall := metric.Metric{Name: "longest_stall_ms", Unit: metric.Milliseconds, Better: metric.Lower}

	var values metric.Values
	values.Merge(stall, 120)
	values.Merge(stall, 45)
	fmt.Println(stall, values[stall.Name], stall.Unit)
	// Output: longest stall 120 ms
}
