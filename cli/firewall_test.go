package cli

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"
)

// loadRules hands rules to nft, which is that program in the namespace of choice.
func loadRules(t *testing.T, nft *exec.Cmd, rules string) {
	t.Helper()
	nft.Args, nft.Stdin = append(nft.Args, "-f", "-"), strings.NewReader(rules)
	if said, err := nft.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
}

// wantDrops wants every counter of the rules to have met a packet.
func wantDrops(t *testing.T, nft *exec.Cmd) {
	t.Helper()
	nft.Args = append(nft.Args, "list", "ruleset")
	if counted, _ := nft.Output(); !bytes.Contains(counted, []byte("packets")) || bytes.Contains(counted, []byte("packets 0 ")) {
		t.Errorf("nothing was lost:\n%s", counted)
	}
}
