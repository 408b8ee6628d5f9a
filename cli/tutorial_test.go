package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
)

const (
	tutorialPage = "docs/tutorial.md"
	// tutorialPlot is the page's copy of tutorialPlotSource, which its commands write.
	tutorialPlot       = "docs/tutorial.png"
	tutorialPlotSource = "paper/results-plots/collect-session-duration-by-packets.png"
	tutorialHosts      = 4
)

// tutorialBlock matches a code block of the page, with the comment that may precede it:
//
//   - A block whose first line is the comment "# NAME.EXT" or "% NAME.EXT" is a file that the reader writes.
//   - A block of sh is run.
//   - A block after <!-- output: COMMAND --> is what COMMAND selects from the file
//     "output", which holds what the last block of sh printed.
var (
	tutorialBlock = regexp.MustCompile("(?ms)^(?:<!-- output: ([^\n]*) -->\n)?```(\\w*)\n(.*?)^```$")
	tutorialFile  = regexp.MustCompile(`^[#%] (\S+\.\w+)\n`)
)

// tutorialShell stands for ticplab in the page's commands. It points them at the
// test's SSH configuration, and cuts runs in real time down to one repeat.
// Of the lab's sweep it runs one shard, so that compare ends with status 3.
const tutorialShell = `ticplab() {
	case " $* " in *" -i hosts.txt "*) set -- "$@" -F "$HOSTS_CONFIG" ;; esac
	case "$UPDATE $* " in
	"all "* | *" --on sim "* | *" --dry-run "*) command ticplab "$@" ;;
	*" run size.yaml "*) allow-disturbed ticplab "$@" --repeats 1 --shard 1/4 ;;
	*" run "*) allow-disturbed ticplab "$@" --repeats 1 ;;
	*" compare "*) command ticplab "$@" || [ $? = 3 ] ;;
	*) command ticplab "$@" ;;
	esac
}
`

// tutorialTable defines "table PATTERN", which prints the first table whose title matches.
const tutorialTable = `table() {
	awk -v title="$1" '$0 ~ title { found = 1 } found { print; if (/^─/ && ++rules == 3) exit } END { exit rules < 3 }' output
}
`

// tutorialReader follows the page in one folder.
type tutorialReader struct {
	dir string
	// commands is the last block of sh. If it was run, output is what it printed.
	commands, output string
	ran              bool
	hosts            *sshdtest.Cluster
}

// TestTheTutorialWorks runs all commands of the page, and compares the simulator's
// output with the page's. UPDATE=1 writes that output and the plot into the docs.
// UPDATE=all also runs the lab and the hosts in full, and writes their output; it
// needs an idle machine.
func TestTheTutorialWorks(t *testing.T) {
	t.Parallel()
	root, update := testenv.Checkout(t), os.Getenv("UPDATE")
	page := readText(t, filepath.Join(root, tutorialPage))
	reader := &tutorialReader{dir: t.TempDir()}
	if sshdtest.Usable() == nil {
		reader.hosts = sshdtest.Start(t, tutorialHosts)
	}
	compared := 0
	updated := tutorialBlock.ReplaceAllStringFunc(page, func(block string) string {
		match := tutorialBlock.FindStringSubmatch(block)
		trim, language, content := match[1], match[2], match[3]
		switch {
		case tutorialFile.MatchString(content):
			reader.write(t, content)
		case language == "sh":
			reader.run(t, content)
		case trim == "":
			t.Fatalf("this block is no file, command or output:\n%s", block)
		case reader.ran && (reader.simulated() || update == "all"):
			printed := reader.trimmed(t, trim)
			compared++
			if printed != content && update == "" {
				t.Errorf("the page shows\n%s\nbut the output is\n%s\nrun this test with UPDATE=1, then check the page's text", content, printed)
			}
			return strings.TrimSuffix(block, content+"```") + printed + "```"
		case content == "":
			t.Errorf("the page lacks the output of\n%srun this test with UPDATE=all on an idle machine", reader.commands)
		}
		return block
	})
	if compared == 0 {
		t.Error("the page shows no output of the simulator")
	}
	plot := readText(t, filepath.Join(reader.dir, tutorialPlotSource))
	if update != "" {
		writeText(t, filepath.Join(root, tutorialPage), updated)
		writeText(t, filepath.Join(root, tutorialPlot), plot)
	}
}

func (r *tutorialReader) write(t *testing.T, content string) {
	t.Helper()
	name := tutorialFile.FindStringSubmatch(content)[1]
	if name == "hosts.txt" { // the page's names are never dialled
		if r.hosts == nil {
			return
		}
		content = readText(t, r.hosts.Inventory)
	}
	// On a loaded machine, eight Pythons may need more than the default 10 s to start.
	content = strings.Replace(content, "\n  mine:\n", "\n  mine:\n    listen_timeout: 120s\n", 1)
	writeText(t, filepath.Join(r.dir, name), content)
}

func (r *tutorialReader) mentions(words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(r.commands, word) })
}

func (r *tutorialReader) usesLab() bool   { return r.mentions("--on lab", "runs/lab") }
func (r *tutorialReader) usesHosts() bool { return r.mentions("hosts.txt", "runs/real") }
func (r *tutorialReader) simulated() bool { return !r.usesLab() && !r.usesHosts() }

// run runs commands in a subtest, so that a machine without the lab, sshd, Python
// or LaTeX skips only those steps.
func (r *tutorialReader) run(t *testing.T, commands string) {
	t.Helper()
	r.commands = commands
	r.ran = false
	name, _, _ := strings.Cut(commands, "\n")
	passed := t.Run(name, func(t *testing.T) {
		shell := exec.CommandContext(t.Context(), "sh", "-ec", tutorialShell+commands)
		shell.Dir = r.dir
		shell.Env = append(os.Environ(), "COLUMNS=100")
		if r.usesLab() {
			requireLab(t)
		}
		if r.usesHosts() {
			if err := sshdtest.Usable(); err != nil {
				testenv.Missing(t, err.Error())
			}
			shell.Env = append(shell.Env, "HOSTS_CONFIG="+r.hosts.Config)
		}
		if r.mentions("mine.yaml") {
			shell.Env = append(shell.Env, "PATH="+systemPython(t)+":"+os.Getenv("PATH"))
		}
		if r.mentions("pdflatex") {
			testenv.Program(t, "pdflatex")
		}
		output, err := shell.CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		if r.mentions("pdflatex") && strings.Contains(readText(t, filepath.Join(r.dir, "paper", "paper.log")), "undefined references") {
			t.Fatalf("the paper refers to a label that the report lacks:\n%s", output)
		}
		r.output = string(output)
		r.ran = true
	})
	if !passed {
		t.FailNow()
	}
}

// systemPython returns a folder with the python3 that the SSH servers' sessions
// find. The first one on PATH may be a version manager's wrapper, which is far slower.
func systemPython(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.Symlink(testenv.Program(t, "/usr/bin/python3"), filepath.Join(dir, "python3")); err != nil {
		t.Fatal(err)
	}
	return dir
}

func (r *tutorialReader) trimmed(t *testing.T, trim string) string {
	t.Helper()
	shell := exec.CommandContext(t.Context(), "sh", "-ec", tutorialTable+trim)
	shell.Dir = t.TempDir()
	writeText(t, filepath.Join(shell.Dir, "output"), r.output)
	output, err := shell.Output()
	text := strings.Trim(string(output), "\n")
	if err != nil || text == "" {
		t.Fatalf("%s (error: %v) selects nothing of the output of\n%s\n%s", trim, err, r.commands, r.output)
	}
	return text + "\n"
}

func readText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func writeText(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
}
