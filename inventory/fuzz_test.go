package inventory

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/fault"
)

// checkSafe wants either a printable error, or hosts that are safe on a command line.
func checkSafe(t *testing.T, hosts []Host, warnings []string, err error) {
	t.Helper()
	if err != nil && (fault.ClassOf(err) != fault.BadInput || strings.Contains(err.Error(), "\x1b")) || (err == nil) == (len(hosts) == 0) {
		t.Fatalf("%d hosts and the error %q", len(hosts), err)
	}
	if strings.ContainsAny(strings.Join(warnings, ""), "\x1b\n") {
		t.Fatalf("warnings %q", warnings)
	}
	seen := map[string]bool{}
	for _, h := range hosts {
		if seen[h.Name] || h.Name == "" || h.Address == "" {
			t.Fatalf("host %+v is repeated or has no name", h)
		}
		seen[h.Name] = true
		for _, word := range []string{h.Name, h.Address, h.User, h.DataAddress} {
			if strings.HasPrefix(word, "-") || strings.ContainsAny(word, " \t\n;|&$`'\"\\<>(){}*?!#~/") {
				t.Fatalf("%q would reach a command", word)
			}
		}
	}
}

func fuzzReadings(f *testing.F, readings []reading, files ...string) {
	for _, file := range files {
		data, err := os.ReadFile(filepath.Join("testdata", file))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(data))
	}
	for _, r := range readings {
		f.Add(r.content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		hosts, warnings, err := Read([]string{"-"}, Options{Stdin: strings.NewReader(content)})
		checkSafe(t, hosts, warnings, err)
	})
}

// Every target can reach every reader; its seeds keep it near its own.
func FuzzINI(f *testing.F)   { fuzzReadings(f, iniReadings, "ansible.ini") }
func FuzzYAML(f *testing.F)  { fuzzReadings(f, yamlReadings, "ansible.yaml", "ansible.json") }
func FuzzLists(f *testing.F) { fuzzReadings(f, listReadings, "plain.txt") }
func FuzzSSH(f *testing.F)   { fuzzReadings(f, sshReadings) }
func FuzzTables(f *testing.F) {
	fuzzReadings(f, tableReadings, "table.csv", "ring.json", "manifest.xml")
}

func FuzzVarsFile(f *testing.F) {
	f.Add("ansible_user: u\nansible_ssh_port: 7\nansible_ssh_args: -p 9 -F x\nansible_host: !vault |\n  00\n")
	f.Add(`{"ansible_host": {"__ansible_unsafe": "a.example"}, "ansible_ssh_common_args": "-J {{ gate }}"}`)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content string) {
		writeFile(t, filepath.Join(dir, "group_vars", "g.yml"), content)
		hosts, warnings, err := Read([]string{writeFile(t, filepath.Join(dir, "hosts"), "[g]\nh ansible_port=2200\n")}, Options{})
		checkSafe(t, hosts, warnings, err)
		if len(hosts) != 1 {
			t.Fatalf("got %v, %v", hosts, err)
		}
	})
}

func FuzzLimit(f *testing.F) {
	for _, pattern := range []string{"east[0:1],!e?,&~e", "e*[1]:w[!2]:gate:2", "e[:3:2],all[0-1]"} {
		f.Add(pattern)
	}
	all, _ := load(limited)
	f.Fuzz(func(t *testing.T, pattern string) {
		if strings.Contains(pattern, "@") {
			t.Skip("would read a file")
		}
		hosts, warnings, err := Read([]string{"-"}, Options{Stdin: strings.NewReader(limited), Limit: pattern})
		checkSafe(t, hosts, warnings, err)
		if slices.ContainsFunc(hosts, func(h Host) bool { return !strings.Contains(brief(all), brief([]Host{h})) }) {
			t.Errorf("got %s", brief(hosts))
		}
	})
}
