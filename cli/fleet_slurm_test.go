package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/slurmtest"
	"github.com/ticplab/ticplab/results"
)

const slurmSuite = `
repeats: 2
experiments:
  - packets: 2
    protocols: [{protocol: fixed-window, window: [1, 4]}, {protocol: ticp}]
`

func TestTheSlurmPageWorksOnARealSlurm(t *testing.T) {
	t.Parallel()
	slurmtest.Run(t, 6, func() {
		blocks := codeBlocks(pages(t)["docs/slurm.md"], "bash")
		if len(blocks) != 5 {
			t.Fatalf("the page has %d blocks of commands, and this test knows 5", len(blocks))
		}
		begin, goOn, submit := blocks[0], blocks[1], blocks[4]
		if err := os.Chdir(t.TempDir()); err != nil { // this process runs only this test
			t.Fatal(err)
		}
		for name, content := range map[string]string{"suite.yaml": slurmSuite, "shards.sbatch": blocks[2], "finish.sbatch": blocks[3]} {
			if err := os.WriteFile(name, []byte(content), 0o644); err != nil {
				t.Fatal(err)
			}
		}

		runShell(t, strings.Replace(begin, "salloc", "salloc -w 'h[1-3]'", 1))
		if m := wantSoundRun(t, "runs/first").Manifest; m.SlurmJob != "1" || len(m.Hosts) != 3 {
			t.Errorf("job %q on %v", m.SlurmJob, m.Hosts)
		}
		output := runShell(t, strings.NewReplacer("salloc", "salloc -w 'h[4-6]'", "--resume", "--resume --repeats 3").Replace(goOn))
		wantSoundRun(t, "runs/first")
		wantIn(t, output, "h[1-3] in Slurm job 1, ran 6 trials", "h[4-6] in Slurm job 2", "mix trials from 2 different sets of hosts")

		runShell(t, submit)
		eventually(t, "the jobs have ended", func() bool {
			time.Sleep(200 * time.Millisecond) // each question costs a process
			return runShell(t, "squeue --noheader") == ""
		})
		jobOutput := runShell(t, "cat slurm-*.out")
		wantIn(t, jobOutput, "merged 6 trials", "Host set 1")
		whole := wantSoundRun(t, "runs/whole")
		confirmed := slices.ContainsFunc(whole.Trials, func(trial results.Trial) bool { return trial.Phase == results.Confirm })
		if len(whole.Manifest.HostSets) != 3 || !confirmed && slices.ContainsFunc(whole.Trials, isOK) {
			t.Errorf("%d host sets; confirmed: %v", len(whole.Manifest.HostSets), confirmed)
		}

		// With --no-kill, the job outlives one of its nodes.
		output = runShell(t, `salloc --no-kill -w 'h[1-3]' --ntasks-per-node=2 sh -c '
			scontrol update nodename=h2 state=down reason=test
			ticplab deploy --slurm'`)
		wantIn(t, output, "2 of 3 hosts up", "deploy failed on h2")
	})
}

func isOK(trial results.Trial) bool { return trial.Status == results.OK }

// runShell accepts the status 3, which disturbed trials give on a loaded machine.
func runShell(t *testing.T, script string) string {
	t.Helper()
	shell := exec.CommandContext(t.Context(), "sh", "-ec", script)
	output, err := shell.CombinedOutput()
	if err != nil && shell.ProcessState.ExitCode() != 3 {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

// wantSoundRun returns a finished run in which no trial lacks anything.
func wantSoundRun(t *testing.T, dir string) *results.Run {
	t.Helper()
	for _, trial := range wantWholeRun(t, dir) {
		if !okOrDisturbed(trial) || len(trial.LostHosts) > 0 && !isOK(trial) {
			t.Errorf("%s is %s: %s %v", trial.Key(), trial.Status, trial.Error, trial.LostHosts)
		}
	}
	run, err := results.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func wantIn(t *testing.T, output string, wants ...string) {
	t.Helper()
	unwrapped := strings.Join(strings.Fields(output), " ")
	for _, want := range wants {
		if !strings.Contains(unwrapped, want) {
			t.Errorf("no %q in:\n%s", want, output)
		}
	}
}

func TestSlurmHostLists(t *testing.T) {
	bin := t.TempDir()
	if err := os.Symlink("/bin/false", filepath.Join(bin, "srun")); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	t.Setenv("SLURM_JOB_ID", "7")
	for list, want := range map[string]string{
		"solo":                 "solo",
		"n[08-10,15],gpu3":     "n08 n09 n10 n15 gpu3",
		"r[1-2]n[9-10]":        "r1n9 r1n10 r2n9 r2n10",
		"cn[098-100],cn-a[01]": "cn098 cn099 cn100 cn-a01",
	} {
		t.Setenv("SLURM_JOB_NODELIST", list)
		p := launch(t, "hosts", "--slurm", "--format", "json")
		p.wantStatus(t, 0)
		var hosts []struct{ Name string }
		if err := json.Unmarshal(p.stdout.Bytes(), &hosts); err != nil {
			t.Fatal(err)
		}
		var names []string
		for _, host := range hosts {
			names = append(names, host.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s gives %s", list, got)
		}
	}
}
