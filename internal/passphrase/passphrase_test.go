package passphrase

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAskpassGetsThePromptAndGivesTheAnswer(t *testing.T) {
	program := filepath.Join(t.TempDir(), "askpass")
	if err := os.WriteFile(program, []byte("#!/bin/sh\necho \" to $1 \"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("SSH_ASKPASS", program)
	t.Setenv("SSH_ASKPASS_REQUIRE", "force")
	if got, err := Ask(t.Context(), "the prompt"); err != nil || string(got) != " to the prompt " {
		t.Errorf("got %q, %v", got, err)
	}
}
