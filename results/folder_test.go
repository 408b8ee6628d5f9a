package results

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/fault"
)

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want bad input with %q", err, want)
	}
}

func TestTrialsComeBackAsWritten(t *testing.T) {
	trials := cellOf("ticp", "cluster_size=50ms loss=1% rate=2Mbps", Sweep, 1.5, 0, -2)
	dir := writeFolder(t, Manifest{Name: "x", PlannedTrials: 3}, trials)
	lacks(t, string(must(os.ReadFile(filepath.Join(dir, trialsFile)))), "null")
	if trials[0].Missing != nil {
		t.Error("Append changed its argument")
	}
	run := must(Open(dir))
	for i, want := range trials {
		if !reflect.DeepEqual(run.Trials[i], withoutNulls(want)) || run.Trials[i].Key() != want.Key() {
			t.Errorf("got %+v, want %+v", run.Trials[i], want)
		}
	}
	if len(run.Gaps)+len(run.Warnings) > 0 || run.Manifest.Format != folderFormat {
		t.Errorf("%+v", run)
	}
}

func TestCreateTakesOnlyAnEmptyFolder(t *testing.T) {
	_, err := Create(writeFolder(t, Manifest{}, nil))
	refused(t, err, "--resume")
	for name, want := range map[string]string{"thesis.tex": "thesis.tex", trialsFile: "not a run folder", manifestFile: "not the manifest"} {
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(`{"name": "mine"}`), 0o666))
		_, err := Create(dir)
		refused(t, err, want)
		_, _, err = Resume(dir)
		refused(t, err, want)
		if entries := must(os.ReadDir(dir)); len(entries) != 1 {
			t.Errorf("the foreign folder now holds %v", entries)
		}
	}
	dir := filepath.Join(t.TempDir(), "new")
	f, run, err := Resume(dir)
	check(t, errors.Join(err, f.Close()))
	if _, err := os.Stat(dir); run != nil || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a run that never began left %v, %v", run, err)
	}
}

func TestLockEndsWithItsProcess(t *testing.T) {
	const variable = "TICPLAB_TEST_HOLD"
	if dir := os.Getenv(variable); dir != "" {
		f := must(Create(dir))
		check(t, f.WriteManifest(Manifest{PlannedTrials: 5}))
		check(t, f.Append(cellOf("tcp", "", Sweep, 1, 2)...))
		fmt.Println("holding")
		_, _ = io.Copy(io.Discard, os.Stdin)
		check(t, f.Close())
		return
	}
	dir := t.TempDir()
	child := exec.Command(must(os.Executable()), "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), variable+"="+dir)
	must(child.StdinPipe())
	out := must(child.StdoutPipe())
	check(t, child.Start())
	must(bufio.NewReader(out).ReadString('\n'))
	_, _, err := Resume(dir)
	refused(t, err, "another run is writing")
	contains(t, must(Open(dir)).Gaps[0], "2 of 5 planned trials")
	check(t, child.Process.Kill())
	_ = child.Wait()
	f, run, err := Resume(dir)
	check(t, err)
	check(t, f.Close())
	if len(run.Trials) != 2 {
		t.Errorf("%d trials were kept", len(run.Trials))
	}
}

func TestResumeAfterACut(t *testing.T) {
	trials := cellOf("tcp", "", Sweep, 1, 2)
	dir := writeFolder(t, Manifest{}, trials)
	path := filepath.Join(dir, trialsFile)
	whole := must(os.ReadFile(path))
	line := len(whole) / 2
	for cut := range len(whole) + 1 {
		check(t, os.WriteFile(path, whole[:cut], 0o666))
		run, want := must(Open(dir)), (cut+1)/line
		if torn := cut%line != 0 && (cut+1)%line != 0; len(run.Trials) != want || (len(run.Warnings) == 1) != torn {
			t.Fatalf("cut at %d: %d trials, warnings %q", cut, len(run.Trials), run.Warnings)
		}
		if !slices.Contains([]int{0, 1, 40, line - 2, line - 1}, cut%line) {
			continue // each resumption syncs
		}
		f, run, err := Resume(dir)
		check(t, err)
		check(t, errors.Join(f.Append(trials[len(run.Trials):]...), f.Close()))
		if got := must(os.ReadFile(path)); string(got) != string(whole) {
			t.Fatalf("cut at %d: resumed to\n%s", cut, got)
		}
	}
}

func TestZerosAfterAPowerCutAreTorn(t *testing.T) {
	dir := writeFolder(t, Manifest{}, cellOf("tcp", "", Sweep, 1))
	path := filepath.Join(dir, trialsFile)
	line := string(must(os.ReadFile(path)))
	for _, kept := range []int{0, 30} {
		check(t, os.WriteFile(path, []byte(line+line[:kept]+"\x00\x00\x00"), 0o666))
		if run := must(Open(dir)); len(run.Trials) != 1 || len(run.Warnings) != 1 {
			t.Errorf("%+v", run)
		}
	}
}

func TestAppendWritesNothingOfABadBatch(t *testing.T) {
	dir := t.TempDir()
	f := must(Create(dir))
	check(t, f.WriteManifest(Manifest{}))
	if f.Append(cellOf("tcp", "", Sweep, 1, math.NaN())...) == nil {
		t.Error("NaN was taken")
	}
	check(t, errors.Join(f.Append(cellOf("tcp", "", Sweep, 3)...), f.Close()))
	if run := must(Open(dir)); len(run.Trials) != 1 || len(run.Gaps) != 1 {
		t.Errorf("%+v", run)
	}
}

func TestOpenRefuses(t *testing.T) {
	good := string(must(os.ReadFile(filepath.Join(writeFolder(t, Manifest{}, cellOf("tcp", "", Sweep, 1)), trialsFile))))
	for _, c := range []struct{ file, content, want string }{
		{manifestFile, `{"format": 2, "seed": "now text"}`, "format 2"},
		{manifestFile, `{"format": 1`, "not the manifest"},
		{coordinatesFile, `[`, coordinatesFile},
		{trialsFile, good[:50] + "\n" + good, "trials.jsonl:1: not a trial"},
		{trialsFile, strings.ReplaceAll(good+good, "\n", "\r"), "trials.jsonl:1"}, // not torn: a resumed run would cut all of it
		{trialsFile, "\xff\xfe{\x00", "UTF-16"},
		{trialsFile, good + "hello\n", "trials.jsonl:2"},
		{trialsFile, strings.Replace(good, `"ok"`, `"fine"`, 1), `status is "fine"`},
		{trialsFile, strings.Replace(good, `"duration_s":1,`, ``, 1), "duration_s"},
	} {
		dir := writeFolder(t, Manifest{}, nil)
		check(t, os.WriteFile(filepath.Join(dir, c.file), []byte(c.content), 0o666))
		_, err := Open(dir)
		refused(t, err, c.want)
	}
	_, err := Open(filepath.Join(t.TempDir(), "absent"))
	refused(t, err, "not a run folder")
}

func TestShardsMerge(t *testing.T) {
	trials := cellOf("tcp", "", Sweep, near(1)...)
	shard := func(name string, trials []Trial) string {
		return writeFolder(t, Manifest{SuiteHash: "h", Testbed: "sim", Shard: name, PlannedTrials: 2}, trials)
	}
	a, b, c := shard("1/3", trials[:2]), shard("2/3", trials[2:4]), shard("3/3", trials[4:])
	whole := must(Open(writeFolder(t, Manifest{SuiteHash: "h", Testbed: "sim"}, trials)))
	if got, want := shown(NewReport(must(Open(c, a, b, a+"/.")))), shown(NewReport(whole)); got != want {
		t.Errorf("shards give\n%s\nand the whole\n%s", got, want)
	}
	if err := NewReport(must(Open(b))).Incomplete(); fault.ClassOf(err) != fault.Incomplete || !strings.Contains(err.Error(), "absent: 1,3") {
		t.Errorf("one shard: %v", err)
	}
	if run := must(Open(a, shard("2/3", trials[1:4]))); len(run.Trials) != 4 || len(run.Warnings) != 1 {
		t.Errorf("overlap: %d trials, %q", len(run.Trials), run.Warnings)
	}
	for want, other := range map[string]Manifest{
		"different suites":   {SuiteHash: "i", Testbed: "sim", Shard: "2/3"},
		"different testbeds": {SuiteHash: "h", Testbed: "lab", Shard: "2/3"},
		"different ways":     {SuiteHash: "h", Testbed: "sim", Shard: "2/4"},
		"count twice":        {SuiteHash: "h", Testbed: "sim", Shard: "1/3"},
	} {
		_, err := Open(a, writeFolder(t, other, nil))
		refused(t, err, want)
	}
}

// FuzzFolder reads any files, and makes every report of what it takes.
func FuzzFolder(f *testing.F) {
	lines := strings.SplitAfter(string(must(os.ReadFile(filepath.Join(fixture, trialsFile)))), "\n")
	f.Add(`{"format":1,"shard":"2/3","hosts":[{"name":"a","error":"down"}]}`, lines[0]+lines[1]+lines[2]+lines[3][:30])
	f.Add(`{"format":1}`, `{"protocol":"a","params":{"x":1},"status":"ok","duration_s":1e308,"bound_s":1e-300,"sessions":[{}]}
{"protocol":"a","params":{"x":"2ms"},"status":"ok","phase":"confirm","duration_s":1e-300}
{"protocol":"tcp","params":null,"status":"failed"}`)
	f.Add(`{"format":1}`, `{"protocol":"a","params":{"x":0},"status":"ok","flows":[{"goodput_bps":-1}],"criteria":{"goodput":7},"traces":[{"times_s":[1],"values":[1,2]},{"values":[3]}]}
{"protocol":"a","params":{"x":1},"status":"ok","flows":[{}]}`)
	f.Fuzz(func(t *testing.T, manifest, trials string) {
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, manifestFile), []byte(manifest), 0o666))
		check(t, os.WriteFile(filepath.Join(dir, trialsFile), []byte(trials), 0o666))
		run, err := Open(dir)
		if err != nil {
			refused(t, err, "")
			return
		}
		for style := range extensions {
			lacks(t, rendered(NewReport(run), style)+rendered(Compare(run, run), style), "\x1b")
		}
	})
}
