package cli

import "testing"

func TestToleranceIsAFraction(t *testing.T) {
	for value, want := range map[string]float64{"2%": 0.02, "0%": 0, "12.5 %": 0.125} {
		if got, err := parseTolerance(value); got != want || err != nil {
			t.Errorf("%s: %v, %v", value, got, err)
		}
	}
}
