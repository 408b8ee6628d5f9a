package sshconfig

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/inventory"
)

// resolveAll returns the configurations of hosts, and the number of ssh -G that they took.
func resolveAll(t *testing.T, file string, sharing bool, hosts []inventory.Host) (all []*HostConfig, queries int) {
	t.Helper()
	r, err := New(t.Context(), file)
	if err != nil {
		t.Fatal(err)
	}
	r.cache.Clear()
	if !sharing {
		r.layoutOnce.Do(func() {})
	}
	for _, host := range hosts {
		s, err := r.Resolve(t.Context(), host)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, s)
	}
	for range r.cache.Range {
		queries++
	}
	return all, queries
}

func TestSharedAnswersEqualThoseForEachHost(t *testing.T) {
	testenv.Program(t, "ssh")
	hosts := []inventory.Host{{Address: "n1"}, {Address: "n2"}, {Address: "n3", Port: 7}, {Address: "192.0.2.1"}}
	const each = "Host n1\n HostName a.example\n Port 1\nHost n2\n Hostname=%h.example # comment\n HostName late.example\n"
	for name, test := range map[string]struct {
		config, included string
		queries          int
	}{
		"empty":                   {queries: 1},
		"a block for each host":   {config: each + "Host *\n User ann\n IdentityFile /keys/%h\n Port 9", queries: 1},
		"two groups":              {config: each + "Host n* !n2\n User ann", queries: 2},
		"a bastion for each host": {config: "Host n?\n ProxyJump gate-%h", queries: 2},
		"included":                {config: "Include FILE\nUser ann", included: each, queries: 1},
		"set in two files":        {config: "Include FILE\nHostName z.example", included: each, queries: 3},
		"included for one host":   {config: "Host n1\n Include FILE", included: each, queries: 4},
		"match":                   {config: "Include FILE", included: each + "Match host n2.example\n User eve", queries: 4},
		"tokens that ssh expands": {config: "UserKnownHostsFile /known/%h", queries: 4},
		"names that ssh rewrites": {config: "Host n2\n HostName UP.example\nHost n3\n HostName 127.1", queries: 3},
		"quoted patterns":         {config: "Host \"n1 n2\"\n User ann", queries: 4},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			file := filepath.Join(t.TempDir(), "config")
			config := strings.ReplaceAll(test.config, "FILE", fmt.Sprintf("%q", file+".included"))
			for path, content := range map[string]string{file: config, file + ".included": test.included} {
				if err := os.WriteFile(path, []byte(content+"\n"), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			got, queries := resolveAll(t, file, true, hosts)
			want, _ := resolveAll(t, file, false, hosts)
			for i := range hosts {
				if !reflect.DeepEqual(got[i], want[i]) {
					t.Errorf("got\n%+v\nbut ssh gives\n%+v", got[i], want[i])
				}
			}
			if queries != test.queries {
				t.Errorf("ssh -G ran %d times, want %d", queries, test.queries)
			}
		})
	}
}
