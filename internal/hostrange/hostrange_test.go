package hostrange

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestExpand(t *testing.T) {
	for pattern, want := range map[string]string{
		"hub":            "hub",
		"n[08-10,15].x":  "n08.x n09.x n10.x n15.x",
		"n[9:11]":        "n9 n10 n11",
		"n[:2]":          "n0 n1 n2",
		"n[:02]":         "n0 n1 n2",
		"n[:4:2]":        "n0 n2 n4",
		"n[0-2]":         "n0 n1 n2",
		"n[1:5:2,1-4/3]": "n1 n3 n5 n1 n4",
		"r[1-2]-[a:b]":   "r1-a r1-b r2-a r2-b",
	} {
		if got, err := Expand(pattern, 5); strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, %v", pattern, got, err)
		}
	}
	for _, pattern := range []string{"n[", "n]", "n[]", "n[1,]", "n[2-1]", "n[1-02]", "n[001-10]", "n[1:5:0]", "n[a-9]", "n[-1]", "n[1:]", "n[:]", "n[:c]", "n[[1]]"} {
		if got, err := Expand(pattern, 100); err == nil || errors.Is(err, ErrTooMany) {
			t.Errorf("%s: got %v, %v", pattern, got, err)
		}
	}
	for _, pattern := range []string{"n[1-6]", "n[1-2][1-3]", strings.Repeat("[0-999999999999999999]", 30)} {
		if _, err := Expand(pattern, 5); !errors.Is(err, ErrTooMany) {
			t.Errorf("%s: got %v", pattern, err)
		}
	}
}

func TestFold(t *testing.T) {
	for names, want := range map[string]string{
		"":                        "",
		"hub h9 h3 h4 h5 h10 h3":  "h[3-5,9-10],hub",
		"n09.s1 n10.s1 n1.s1":     "n[1,09-10].s1",
		"h h1 h2":                 "h,h[1-2]",
		"2001:db8::1 2001:db8::2": "2001:db8::1,2001:db8::2",
	} {
		if got := Fold(strings.Fields(names)); got != want {
			t.Errorf("%s: got %s, want %s", names, got, want)
		}
	}
}

func TestExpandUndoesFold(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfDistinct(rapid.StringMatching(`[ab][0189]{0,2}(\.s[01])?`), rapid.ID).Draw(t, "names")
		var back []string
		for _, pattern := range Split(Fold(names), ",") {
			some, err := Expand(pattern, len(names))
			if err != nil {
				t.Fatal(err)
			}
			back = append(back, some...)
		}
		slices.Sort(back)
		if !slices.Equal(back, slices.Sorted(slices.Values(names))) {
			t.Fatalf("%s gives %v", Fold(names), back)
		}
	})
}

func FuzzExpand(f *testing.F) {
	f.Add("n[01-10/2,15]x[a:c]")
	f.Fuzz(func(t *testing.T, pattern string) {
		if names, err := Expand(pattern, 50); len(names) > 50 || (err == nil) == (len(names) == 0) {
			t.Errorf("%d names and %v", len(names), err)
		}
	})
}
