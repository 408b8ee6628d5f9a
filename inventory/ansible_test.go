package inventory

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
)

// ansibleCase and ansibleAnswer are what testdata/ask_ansible.py reads and prints.
type ansibleCase struct {
	Sources []string `json:"sources"`
	Limits  []string `json:"limits"`
	Output  string   `json:"output"` // of ansible-inventory --list
}

type ansibleAnswer struct {
	Hosts  map[string]ansibleHost
	Limits [][]string
}

type ansibleHost struct {
	Address, User string
	Port          uint16
	Groups        []string
}

func askAnsible(t *testing.T, cases []ansibleCase) []ansibleAnswer {
	t.Helper()
	program, err := os.ReadFile(testenv.Program(t, "ansible-inventory"))
	if err != nil {
		t.Fatal(err)
	}
	shebang, _, _ := strings.Cut(strings.TrimPrefix(string(program), "#!"), "\n")
	script, _ := filepath.Abs("testdata/ask_ansible.py")
	python := append(strings.Fields(shebang), script)
	input, _ := json.Marshal(cases)
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), python[0], python[1:]...)
	cmd.Dir = t.TempDir()
	config := writeFile(t, filepath.Join(cmd.Dir, "ansible.cfg"), "[inventory]\nany_unparsed_is_failed = true\n")
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + cmd.Dir, "LC_ALL=C.UTF-8", "ANSIBLE_CONFIG=" + config}
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, stderr.Bytes()[max(0, stderr.Len()-3000):])
	}
	answers := make([]ansibleAnswer, len(cases))
	decoder := json.NewDecoder(bytes.NewReader(output))
	for i := range answers {
		if err := decoder.Decode(&answers[i]); err != nil {
			t.Fatal(err)
		}
	}
	return answers
}

// TestAgreesWithAnsible tries the seeds from 1 to $TICPLAB_INVENTORIES.
func TestAgreesWithAnsible(t *testing.T) {
	count, err := strconv.Atoi(os.Getenv("TICPLAB_INVENTORIES"))
	if err != nil {
		count = 50
	}
	cases := make([]ansibleCase, count)
	for i := range cases {
		cases[i] = generateInventory(t, uint64(i+1))
	}
	limits := 0
	for i, answer := range askAnsible(t, cases) {
		c := cases[i]
		for _, sources := range [][]string{c.Sources, {c.Output}} {
			hosts, _, err := Read(sources, Options{})
			if got := asAnsible(hosts); err != nil || !reflect.DeepEqual(got, answer.Hosts) {
				t.Fatalf("seed %d, -i %s: %v\n got %v\nwant %v\n%s", i+1, sources, err, got, answer.Hosts, listing(filepath.Dir(c.Output)))
			}
		}
		for k, want := range answer.Limits {
			if want == nil {
				continue
			}
			limits++
			hosts, _, err := Read(c.Sources, Options{Limit: c.Limits[k]})
			slices.Sort(want)
			if got := slices.Sorted(maps.Keys(asAnsible(hosts))); !slices.Equal(got, want) {
				t.Fatalf("seed %d, -i %s --limit %q: %v\n got %v\nwant %v\n%s", i+1, c.Sources, c.Limits[k], err, got, want, listing(filepath.Dir(c.Output)))
			}
		}
	}
	t.Logf("%d inventories and %d limits agree", count, limits)
	if limits < 5*count {
		t.Errorf("only %d limits were compared", limits)
	}
}

func asAnsible(hosts []Host) map[string]ansibleHost {
	byName := map[string]ansibleHost{}
	for _, h := range hosts {
		byName[h.Name] = ansibleHost{h.Address, h.User, h.Port, append([]string{}, h.Groups...)}
	}
	return byName
}

func listing(dir string) string {
	var all strings.Builder
	_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, _ error) error {
		if content, err := os.ReadFile(filepath.Join(dir, path)); err == nil && path != "list.json" {
			all.WriteString("-- " + path + " --\n" + string(content))
		}
		return nil
	})
	return all.String()
}
