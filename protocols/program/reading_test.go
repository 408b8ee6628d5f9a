package program

import (
	"strings"
	"testing"

	"github.com/ticplab/ticplab/metric"
)

func TestMeasure(t *testing.T) {
	path := Reading{JSON: "end.streams.1.rate", Metric: metric.Goodput}
	flat := Reading{JSON: "rate", Metric: metric.Goodput}
	pattern := Reading{Regex: `^rate=(\S+)$`, Metric: metric.Goodput, Scale: 1e6}
	for name, c := range map[string]struct {
		reading        Reading
		stdout, stderr string
		want           float64
		problem        string
	}{
		"nested":             {path, "{\n\t\"end\": {\"streams\": [{\"rate\": 1},\n{\"rate\": 2.5e3}]}\n}\n", "", 2500, ""},
		"the last line":      {flat, "{\"rate\": 1}\r\n{\"rate\": 2}\r\n{\"other\": 3}\r\n", "", 2, ""},
		"among text":         {flat, "[INFO] up\n[ 5] 0.0-1.0 sec\n{\"rate\": 7}\nbye {", "", 7, ""},
		"after a cut line":   {flat, "{\"rate\": 1\n{\"rate\": 4}\n{\"rate\": 5", "", 4, ""},
		"a quoted number":    {flat, `{"rate": "12"}`, "", 12, ""},
		"stdout comes first": {pattern, "rate=1\nrate=2\n", "rate=3\n", 2e6, ""},
		"stderr":             {pattern, "done\n", "rate=3\n", 3e6, ""},
		"no such key":        {path, `{"end": {"streams": [{"rate": 1}]}}`, "", 0, "no JSON has end.streams.1.rate"},
		"null":               {flat, `{"rate": null}`, "", 0, "printed no goodput_bps"},
		"no match":           {pattern, "speed=1\n", "", 0, "nothing matches"},
		"a decimal comma":    {pattern, "rate=1,5\n", "", 0, `"1,5" for goodput_bps, which is not a number`},
		"not a number":       {pattern, "rate=NaN\n", "", 0, "not a number"},
		"an overflow":        {pattern, "rate=1e308\n", "", 0, "not a number"},
		"an object":          {flat, `{"rate": {"mean": 1}}`, "", 0, "not a number"},
		"negative":           {flat, `{"rate": -1}`, "", 0, "negative"},
	} {
		got, err := c.reading.Measure([]byte(c.stdout), []byte(c.stderr))
		if got != c.want || (err == nil) != (c.problem == "") || err != nil && !strings.Contains(err.Error(), c.problem) {
			t.Errorf("%s: got %v, %v; want %v, %q", name, got, err, c.want, c.problem)
		}
	}
}

func FuzzFindInJSON(f *testing.F) {
	f.Add("[\n[\n{\"a\": [1, 2]}\n", "a.1")
	f.Add("{\n", "")
	f.Fuzz(func(t *testing.T, output, path string) {
		reading := Reading{JSON: path}
		reading.Find([]byte(output), nil)
		// Whatever follows a document cannot hide it.
		if _, found := (Reading{JSON: "a"}).Find([]byte("{\"a\": 1}\n"+output), nil); !found {
			t.Error("the first document was lost")
		}
	})
}
