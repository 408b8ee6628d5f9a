package results

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func resumed(t *testing.T, dir string) *Folder {
	t.Helper()
	f, _, err := Resume(dir)
	check(t, err)
	return f
}

func TestDiscardedAttemptsOfShardsMergeAndMayBeTorn(t *testing.T) {
	trials := cellOf("tcp", "", Sweep, 1, 2)
	var dirs []string
	for i, shard := range []string{"1/2", "2/2"} {
		dirs = append(dirs, writeFolder(t, Manifest{Shard: shard}, trials[i:i+1]))
		f := resumed(t, dirs[i])
		check(t, errors.Join(f.Discard(Discarded{trials[i], "disturbed: " + shard}), f.Close()))
	}
	path := filepath.Join(dirs[0], discardedFile)
	line := string(must(os.ReadFile(path)))
	check(t, os.WriteFile(path, []byte(line+line[:40]), 0o666))
	run := must(Open(dirs...))
	if len(run.Discarded) != 2 || run.Discarded[1].Reason != "disturbed: 2/2" || run.Discarded[1].DurationS != 2 || len(run.Warnings) != 1 {
		t.Errorf("discarded %+v, warnings %q", run.Discarded, run.Warnings)
	}
	f := resumed(t, dirs[0])
	check(t, errors.Join(f.Discard(run.Discarded[0]), f.Close()))
	if got := string(must(os.ReadFile(path))); got != line+line {
		t.Errorf("after a torn line:\n%s", got)
	}
	check(t, os.WriteFile(path, []byte("hello\n"+line), 0o666))
	_, err := Open(dirs...)
	refused(t, err, "discarded.jsonl:1")
}

func TestSupersedingKeepsTheLockAndUnknownFields(t *testing.T) {
	trials := cellOf("tcp", "", Sweep, 1, 2, 3)
	dir := writeFolder(t, Manifest{}, trials[:2])
	path := filepath.Join(dir, trialsFile)
	check(t, os.WriteFile(path, []byte(strings.ReplaceAll(string(must(os.ReadFile(path))), `"status"`, `"later":7,"status"`)), 0o666))
	f := resumed(t, dir)
	check(t, f.Supersede("why", func(t *Trial) bool { return t.DurationS == 1 }))
	_, _, err := Resume(dir)
	refused(t, err, "another run is writing")
	check(t, errors.Join(f.Append(trials[2]), f.Close()))
	run := must(Open(dir))
	if len(run.Trials) != 2 || run.Trials[0].DurationS != 2 || len(run.Discarded) != 1 || run.Discarded[0].Reason != "superseded: why" {
		t.Errorf("%+v", run)
	}
	for _, name := range []string{trialsFile, discardedFile} {
		contains(t, string(must(os.ReadFile(filepath.Join(dir, name)))), `"later":7`)
	}
}

func TestAFolderFromElsewhereCannotRedirectWrites(t *testing.T) {
	for _, name := range []string{trialsFile, discardedFile, logFile, inputsDir, pageFile} {
		dir := writeFolder(t, Manifest{}, nil)
		check(t, os.RemoveAll(filepath.Join(dir, name)))
		check(t, os.Symlink(filepath.Join(t.TempDir(), "outside"), filepath.Join(dir, name)))
		_, _, err := Resume(dir)
		refused(t, err, name+" is a link")
	}
	paths := map[string]bool{}
	for _, name := range []string{"rtt.csv", "a/rtt.csv", "../../rtt.csv", "/rtt.csv", "..", ".", "/", strings.Repeat("x", 300)} {
		path := InputPath("run", name)
		if filepath.Dir(path) != filepath.Join("run", inputsDir) || len(path) > 200 || paths[path] {
			t.Errorf("%q is kept as %q", name, path)
		}
		paths[path] = true
	}
}

func TestAReportCannotReplaceTheNewerFilesOfARun(t *testing.T) {
	dir := writeFolder(t, Manifest{}, cellOf("tcp", "", Sweep, 1))
	for _, path := range []string{filepath.Join(dir, discardedFile), filepath.Join(dir, logFile), InputPath(dir, "rtt.csv")} {
		refused(t, NewReport(must(Open(dir))).Save(path, Terminal), "holds a run's data")
	}
}
