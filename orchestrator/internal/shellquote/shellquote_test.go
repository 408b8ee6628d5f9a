package shellquote

import (
	"os/exec"
	"strings"
	"testing"
)

func FuzzQuote(f *testing.F) {
	for _, seed := range []string{"", "h1", "fe80::1%eth0", "it's", "a b\nc", "$HOME `x` \\", "~", "*", "#", "-n", "a=b", "é\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if strings.Contains(s, "\x00") || len(s) > 4096 {
			t.Skip("no argument can hold it")
		}
		// Only a word that Quote has kept whole comes back between one pair of brackets.
		cmd := exec.Command("sh", "-c", "printf '<%s>' "+Quote(s))
		cmd.Dir = t.TempDir()
		cmd.Env = []string{"PATH=/absent"}
		if got, err := cmd.Output(); err != nil || string(got) != "<"+s+">" {
			t.Errorf("sh read %q as %q (%v)", Quote(s), got, err)
		}
	})
}
