package hostrange

import (
	"fmt"
	"strings"
	"testing"
)

func TestBriefCountsWhatItLeavesOut(t *testing.T) {
	var all, odd []string
	for i := range 2000 {
		all = append(all, fmt.Sprint("h", i))
		odd = append(odd, fmt.Sprint("h", 2*i+1))
	}
	if got := Brief(all); got != "h[0-1999]" {
		t.Errorf("a short fold became %s", got)
	}
	got := Brief(odd)
	shown, _, _ := strings.Cut(got, " and ")
	if want := fmt.Sprintf("%s and %d more", shown, len(odd)-1-strings.Count(shown, ",")); got != want || len(shown) > briefLength {
		t.Errorf("got %s, want %s", got, want)
	}
	if long := strings.Repeat("x", 2*briefLength); Brief([]string{long}) != long {
		t.Error("one long name was cut")
	}
}
