package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/network/lab"
)

// pages returns the manual, by each page's path in the checkout.
func pages(t *testing.T) map[string]string {
	t.Helper()
	root := testenv.Checkout(t)
	paths, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	all := map[string]string{}
	for _, path := range append(paths, filepath.Join(root, "README.md")) {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all[strings.TrimPrefix(path, root+"/")] = string(content)
	}
	return all
}

// pagesWithExamples leaves out the tutorial, whose steps have a test of their own.
func pagesWithExamples(t *testing.T) map[string]string {
	t.Helper()
	all := pages(t)
	delete(all, tutorialPage)
	return all
}

func codeBlocks(page, language string) []string {
	var blocks []string
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```$").FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

func TestSuitesInTheDocsRun(t *testing.T) {
	t.Parallel()
	for name, page := range pagesWithExamples(t) {
		for _, suite := range codeBlocks(page, "yaml") {
			if strings.HasPrefix(suite, "# part") {
				suite += "experiments: [{protocols: [{protocol: ticp}]}]\n"
			}
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				dir := t.TempDir()
				if !strings.Contains(suite, "\nprograms:") {
					launch(t, "run", writeSuite(t, suite), "--on", "sim", "--repeats", "1", "-o", dir).wantStatus(t, 0)
					return
				}
				requireLab(t)
				testenv.Program(t, "busybox")
				launch(t, "run", writeSuite(t, suite), "--on", "lab", "--shard", "1/1000", "-o", dir).wantDone(t, dir)
			})
		}
	}
}

// docsShell stands for ticplab in the docs' commands. It points them at the
// test's SSH configuration, and cuts runs in real time down to one trial, simulated
// runs to one repeat, and many plots to a few.
const docsShell = `ticplab() {
	case " $* " in *" -i hosts.txt "*) set -- "$@" -F "$HOSTS_CONFIG" ;; esac
	case " $* " in
	" run runs/"*) ;;
	*" --max-plots "*) set -- "$@" --max-plots 6 ;;
	*" --on sim "*) set -- "$@" --repeats 1 ;;
	" run "* | " demo "*) allow-disturbed ticplab "$@" --shard 1/1000; return ;;
	esac
	command ticplab "$@"
}
`

// docsFiles makes what a page's commands take for granted.
var docsFiles = map[string]string{
	"docs/results.md": `ticplab run demo --on sim -o runs/first; cp -R runs/first runs/sim; cp -R runs/first runs/real
		for k in 1 2; do ticplab run demo --on sim --shard $k/2 -o runs/shard-$k; done`,
	"docs/tcp-m.md": "mkdir build; echo data | tee dataset.tar >build/server",
}

func TestCommandsInTheDocsRun(t *testing.T) {
	t.Parallel()
	for name, page := range pagesWithExamples(t) {
		commands := regexp.MustCompile(`(?m)^ticplab .*\n`).FindAllString(strings.Join(codeBlocks(page, "sh"), ""), -1)
		if len(commands) == 0 {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			script := docsFiles[name] + "\n" + strings.Join(commands, "")
			shell := exec.CommandContext(t.Context(), "sh", "-e")
			shell.Dir = t.TempDir()
			if strings.Contains(script, "-i hosts.txt") {
				cluster := sshdtest.Start(t, 5)
				script = fmt.Sprintf("HOSTS_CONFIG=%q; cp %q hosts.txt\n%s", cluster.Config, cluster.Inventory, script)
			}
			if strings.Contains(script, " lab") {
				testenv.Program(t, "ssh")
				if err := lab.Check(); err != nil {
					testenv.Missing(t, err.Error())
				}
			}
			shell.Args = append(shell.Args, "-c", docsShell+script)
			if out, err := shell.CombinedOutput(); err != nil {
				t.Errorf("%v\n%s\n%s", err, script, out)
			}
		})
	}
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	all, root := pages(t), testenv.Checkout(t)
	notInAnchor := regexp.MustCompile(`[^\w -]`)
	for name, page := range all {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(#[\w-]+)?\)`).FindAllStringSubmatch(page, -1) {
			target := name
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(name), link[1])
			}
			found := link[2] == ""
			for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(all[target], -1) {
				anchor := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-")
				found = found || "#"+anchor == link[2]
			}
			if _, err := os.Stat(filepath.Join(root, target)); err != nil || !found {
				t.Errorf("%s links to %s%s", name, link[1], link[2])
			}
		}
	}
}

func TestEachHelpHasAnExample(t *testing.T) {
	root := rootCommand()
	for _, command := range append(root.Commands(), root) {
		if !command.Hidden && !strings.Contains(command.Example, command.CommandPath()) {
			t.Errorf("%s has no example", command.CommandPath())
		}
	}
}
