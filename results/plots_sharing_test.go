package results

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/results/internal/figure"
)

func TestFlowsThatRanTogetherArePlottedOverASweep(t *testing.T) {
	rate := func(protocol string, megabits float64) Flow {
		return Flow{Protocol: protocol, GoodputBps: megabits * 1e6}
	}
	timed := func(flow Flow, start, end float64) Flow {
		flow.StartS, flow.EndS = start, end
		return flow
	}
	shallow, probe := []Flow{rate("cubic", 1), rate("bbr", 9)}, Flow{Protocol: "ping", Probe: true, NoGoodput: true}
	for name, c := range map[string]struct {
		first, second []Flow
		want          string
	}{
		"together":       {shallow, []Flow{rate("cubic", 7), rate("bbr", 3)}, "cubic 8:1 64:7 bbr 8:9 64:3"},
		"beside a probe": {[]Flow{rate("bbr", 9), probe}, []Flow{rate("bbr", 8), probe}, ""},
		"other flows":    {shallow, []Flow{rate("cubic", 5), rate("cubic", 2), rate("bbr", 3)}, ""},
		"in turns":       {shallow, []Flow{timed(rate("cubic", 9), 0, 20), timed(rate("bbr", 9), 20, 40)}, ""},
	} {
		var got []string
		for file, plot := range plotsOf(flowReport("", flowTrial("x", "queue=8", c.first...), flowTrial("x", "queue=64", c.second...))) {
			if !strings.Contains(file, "flows-by-queue") {
				continue
			}
			for _, series := range plot.(figure.Lines).Series {
				got = append(got, series.Name)
				for _, point := range series.Points {
					got = append(got, fmt.Sprintf("%.3g:%.3g", point.X, point.Value))
				}
			}
		}
		equal(t, name, strings.Join(got, " "), c.want)
	}
}
