package cli

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/network/lab"
)

func TestLabScripts(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "ssh")
	requireLab(t)
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/lab",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status},
	})
}

func requireLab(t *testing.T) {
	t.Helper()
	if err := lab.Check(); err != nil {
		testenv.Missing(t, err.Error())
	}
}
