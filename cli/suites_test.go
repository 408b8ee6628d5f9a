package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
)

func TestShippedSchemaIsCurrent(t *testing.T) {
	t.Parallel()
	shipped, err := os.ReadFile(filepath.Join(testenv.Checkout(t), "docs", "suite.schema.json"))
	if err != nil {
		t.Fatal(err)
	}
	printed, err := exec.CommandContext(t.Context(), "ticplab", "suites", "--schema").Output()
	if err != nil {
		t.Fatal(err)
	}
	if string(printed) != string(shipped) {
		t.Error("docs/suite.schema.json is out of date: run make schema")
	}
}
