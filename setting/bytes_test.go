package setting

import (
	"encoding/json"
	"testing"

	"pgregory.net/rapid"
)

var sizeKey = Setting{Name: "size", Kind: Bytes}

func TestSizes(t *testing.T) {
	for text, want := range map[string]string{
		"2MB": "2MB", "2 MB": "2MB", "2000KB": "2MB", "1.5MB": "1.5MB", "65536": "64KiB", "64KiB": "64KiB", "1234B": "1234B", "100kB": "100kB",
		"2Mb": "", "2M": "", "-1kB": "", "1.5": "", "B": "", "1e30GB": "", "2Mbps": "",
	} {
		if value, err := sizeKey.Parse(text); value.String() != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v; want %q", text, value, err, want)
		}
	}
}

func TestASizeSurvivesJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := Value{kind: Bytes, number: float64(rapid.Int64Range(0, 1e6).Draw(t, "n") * rapid.SampledFrom(byteUnits[2:]).Draw(t, "unit").size / 2)}
		data, err := json.Marshal(value)
		var decoded Value
		if err != nil || json.Unmarshal(data, &decoded) != nil || decoded != value {
			t.Errorf("%v became %s and %v", value.number, data, decoded.number)
		}
	})
}
