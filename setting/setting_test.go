package setting

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestParseAndPrint(t *testing.T) {
	for _, c := range []struct {
		kind       Kind
		text, want string
		number     float64
	}{
		{Count, "10_000", "10000", 10000},
		{Count, "010", "10", 10},
		{Number, "0.50", "0.5", 0.5},
		{Fraction, "1%", "1%", 0.01},
		{Fraction, "0.07", "7%", 0.07},
		{Fraction, "100%", "100%", 1},
		{Duration, "1m40s", "100s", 100e9},
		{Duration, "500us", "0.5ms", 500e3},
		{Duration, "30 ms", "30ms", 30e6},
		{Duration, "0", "0s", 0},
		{BitRate, "850kbps", "850kbps", 850e3},
		{BitRate, "1500 Kbit/s", "1.5Mbps", 1.5e6},
		{BitRate, "10mbit", "10Mbps", 10e6},
		{BitRate, "10Gb/s", "10Gbps", 10e9},
		{Switch, "Yes", "true", 1},
	} {
		got, err := Setting{Name: "key", Kind: c.kind}.Parse(c.text)
		if err != nil || got.String() != c.want || got.Float() != c.number {
			t.Errorf("%q gives %v (%v), %v; want %s (%v)", c.text, got, got.Float(), err, c.want, c.number)
		}
	}
}

func TestAmbiguousValuesAreRefused(t *testing.T) {
	for kind, texts := range map[Kind][]string{
		Count:    {"1.5", "1,000", "ten", "99999999999999999999"},
		Number:   {"NaN", "Inf"},
		Fraction: {"1", "5", "101%", "-1%"},
		Duration: {"50", "1,5s", "2562047h"},
		BitRate:  {"10", "10MBps", "10MB/s", "0bps", "10Xbps"},
		Switch:   {"maybe"},
	} {
		for _, text := range texts {
			if got, err := (Setting{Name: "key", Kind: kind}).Parse(text); err == nil {
				t.Errorf("%q is read as %v", text, got)
			}
		}
	}
}

func TestReadAppliesDefaultsLimitsAndConditions(t *testing.T) {
	settings := []Setting{
		{Name: "order", Default: "near", Words: []string{"near", "random"}},
		{Name: "size", Kind: Duration, Default: "50ms", Min: "1ms", Max: "1s", Words: []string{"auto"},
			OnlyIf: func(p Params) bool { return p["order"].Text() == "near" }},
	}
	for _, c := range []struct {
		given map[string]string
		want  string
	}{
		{nil, "order=near size=50ms"},
		{map[string]string{"size": "auto"}, "order=near size=auto"},
		{map[string]string{"order": "random"}, "order=random"},
		{map[string]string{"order": "far"}, "must be one of near, random"},
		{map[string]string{"size": "0s"}, "at least 1ms"},
		{map[string]string{"size": "2s"}, "at most 1s"},
		{map[string]string{"side": "2s"}, `unknown key "side"`},
	} {
		params, err := Read(settings, c.given)
		if err != nil && !strings.Contains(err.Error(), c.want) || err == nil && params.String() != c.want {
			t.Errorf("%v gives %q, %v; want %q", c.given, params, err, c.want)
		}
	}
}

func TestJSONKeepsKindsAndNames(t *testing.T) {
	const stored = `{"a":10,"b":0.5,"c":"50ms","d":"1.5Mbps","e":"1%","f":true,"g":"1m","h":"10"}`
	var params Params
	if err := json.Unmarshal([]byte(stored), &params); err != nil {
		t.Fatal(err)
	}
	for name, kind := range map[string]Kind{"a": Count, "b": Number, "c": Duration, "d": BitRate, "e": Fraction, "f": Switch, "g": Text, "h": Text} {
		if params[name].Kind() != kind {
			t.Errorf("%s has kind %d, want %d", name, params[name].Kind(), kind)
		}
	}
	if again, _ := json.Marshal(params); string(again) != stored {
		t.Errorf("written back as %s", again)
	}
}
