package node

import (
	"io"
	"strings"
	"testing"
)

func TestTheCommandsExitStatus(t *testing.T) {
	for _, c := range []struct {
		args, stdin string
		status      int
		stderr      string
	}{
		{"", "", 2, "not by hand"},
		{"--help", "", 2, "not by hand"},
		{"node extra", "", 2, "not by hand"},
		{"node", "garbage", 1, "ticplab-node: garbled"},
		{"node", "", 0, ""},
	} {
		var stderr strings.Builder
		status := runCommand(strings.Fields(c.args), strings.NewReader(c.stdin), io.Discard, &stderr)
		if got := stderr.String(); status != c.status || !strings.Contains(got, c.stderr) || c.stderr == "" && got != "" {
			t.Errorf("%q with the input %q: status %d, stderr %q", c.args, c.stdin, status, got)
		}
	}
}
