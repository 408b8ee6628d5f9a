package program

import (
	"slices"
	"testing"

	"github.com/ticplab/ticplab/protocols"
)

func TestFileNamesAreDistinctAndPlain(t *testing.T) {
	got := fileNames([]protocols.Source{
		{Host: "a"}, {Host: "a", Index: 1}, {Host: "a", Index: 2}, {Host: "a.2"}, {Host: "../x y"}, {Host: "-rf"}, {Host: "h:22"}, {Host: "h;22"},
	})
	if want := []string{"a", "a.2", "a.3", "a.2.2", "_._x_y", "_rf", "h_22", "h_22.2"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
