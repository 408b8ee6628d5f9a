package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"
)

// TestInventoryCases runs "ticplab hosts" on files that are easy to misread.
func TestInventoryCases(t *testing.T) {
	t.Parallel()
	const dir = "testdata/inventories"
	cases, err := os.ReadFile(dir + "/cases.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(cases)) {
		var c struct {
			Args, Says string
			Status     int
			Want       []map[string]any // only the fields that the file decides
		}
		if err := json.Unmarshal([]byte(line), &c); err != nil {
			t.Fatal(err)
		}
		t.Run(c.Args, func(t *testing.T) {
			var stderr strings.Builder
			cmd := exec.CommandContext(t.Context(), "ticplab", strings.Fields("hosts --format json "+c.Args)...)
			cmd.Dir = dir
			cmd.Stderr = &stderr
			stdout, err := cmd.Output()
			if cmd.ProcessState.ExitCode() != c.Status || !strings.Contains(stderr.String(), c.Says) || c.Says == "" && stderr.Len() > 0 {
				t.Fatalf("%v, with %q; want status %d with %q", err, &stderr, c.Status, c.Says)
			}
			if c.Want != nil {
				wantHostFields(t, stdout, c.Want)
			}
		})
	}
}

func wantHostFields(t *testing.T, listing []byte, hosts []map[string]any) {
	t.Helper()
	var got []map[string]any
	if err := json.Unmarshal(listing, &got); err != nil || len(got) != len(hosts) {
		t.Fatalf("%v; got %s", err, listing)
	}
	for i, host := range hosts {
		for key, want := range host {
			if !reflect.DeepEqual(got[i][key], want) {
				t.Errorf("host %d has the %s %v, want %v", i, key, got[i][key], want)
			}
		}
	}
}
