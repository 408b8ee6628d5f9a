package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/results"
)

// programsHead starts a suite of one trial for each experiment.
const programsHead = `
repeats: 1
confirm: 0
collector: b
network:
  links: [{from: west, to: east, rate: 10Mbps, delay: 5ms}]
  hosts: [{name: a, at: west}, {name: c, at: west}, {name: b, at: east}]
`

// listen binds $port until it is killed, and serve serves a source's data.
const (
	listen = `exec busybox httpd -f -p "$port"`
	serve  = listen + ` -h "$(dirname "$file")"`
	// fetchAll is a collector.
	fetchAll = `while read -r name address port; do busybox wget -q -O "$out/$name" "http://$address:$port/data"; done <"$sources"`
)

// labTrials runs the suite, and returns its folder and its trials by experiment.
func labTrials(t *testing.T, suite string, status int) (string, map[string]results.Trial) {
	t.Helper()
	requireLab(t)
	testenv.Program(t, "busybox")
	dir := t.TempDir()
	run := launch(t, "run", writeSuite(t, suite), "--on", "lab", "-o", dir)
	if status == 0 {
		run.wantDone(t, dir)
	} else {
		run.wantStatus(t, status)
	}
	trials := map[string]results.Trial{}
	for _, trial := range wantWholeRun(t, dir) {
		trials[trial.Experiment] = trial
	}
	return dir, trials
}

func wantMatch(t *testing.T, what, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(text) {
		t.Errorf("%s: %q does not match %s", what, text, pattern)
	}
}

func readOutput(t *testing.T, dir string, trial results.Trial) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, trial.Output))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestAProgramsFailureCostsOnlyItsTrial(t *testing.T) {
	t.Parallel()
	cases := map[string]struct{ receiver, sender, keys, want string }{
		"missing":         {listen, "./absent", "", `^a: the sender of missing did not find a program .*absent: not found`},
		"missing-server":  {"no-such-server", "true", "", `^b: the receiver of missing-server did not find a program .*no-such-server`},
		"not-executable":  {listen, "touch x; ./x", "", `could not execute a program`},
		"fails":           {listen, "seq 1 20 >&2; exit 3", "", `exit status 3; its stderr ends: 16 \| 17 \| 18 \| 19 \| 20$`},
		"crashes":         {listen, `printf 'last \033[2Jwords'; kill -SEGV $$`, "", `signal 11 \(segmentation fault\); its stdout ends: last \\x1b\[2Jwords$`},
		"server-crashes":  {`busybox httpd -p "$port"; sleep 1; exit 9`, "sleep 8", "", `^b: the receiver of server-crashes ended with exit status 9; it printed nothing$`},
		"hangs":           {listen, "trap '' TERM; echo stuck; sleep 600", "exit_timeout: 1s", `still running 1s after its \$seconds \(200ms\).*stuck$`},
		"never-listens":   {"echo starting; sleep 600", "true", "listen_timeout: 1s", `did not listen on \$port \(\d+\) within 1s.*starting$`},
		"exits-early":     {"echo usage", "true", "", `exited without listening on \$port.*usage$`},
		"floods":          {listen, "yes again", "exit_timeout: 5m", `printed more than 16 MiB; its stdout ends: again \| again`},
		"server-floods":   {"yes again >&2", "true", "listen_timeout: 5m", `receiver of server-floods printed more than 16 MiB`},
		"prints-nothing":  {listen, "echo hello", "metrics: {goodput_bps: {from: sender, json: rate}}", `printed no goodput_bps: no JSON has rate.*hello$`},
		"prints-an-error": {listen, `echo '{"error": "refused"}'`, "error: {from: sender, json: error}", `reported "refused"`},
	}
	programs := fmt.Sprintf("programs:\n  works: {receiver: %q, sender: %q}\n  stalls: {source: %q, collector: 'echo waiting; sleep 600'}\n",
		listen, `busybox wget -q -O - "http://$receiver:$port/"; sleep "$seconds"`, serve)
	experiments := `experiments:
  - {name: works, duration: 500ms, flows: [{protocol: works, from: a, to: b}]}
  - {name: stalls, limit: 1s, protocols: [{protocol: stalls}]}
`
	for name, c := range cases {
		programs += fmt.Sprintf("  %s:\n    receiver: %q\n    sender: %q\n    %s\n", name, c.receiver, c.sender, c.keys)
		experiments += fmt.Sprintf("  - {name: %s, duration: 200ms, flows: [{protocol: %[1]s, from: a, to: b}]}\n", name)
	}
	dir, trials := labTrials(t, programsHead+programs+experiments, 3)
	for name, c := range cases {
		if trials[name].Status != results.Failed {
			t.Errorf("%s is %s", name, trials[name].Status)
		}
		wantMatch(t, name, trials[name].Error, c.want)
	}
	wantMatch(t, "stalls", trials["stalls"].Error, `^b: the collector of stalls was still running after 1s, the experiment's limit.*waiting$`)
	if works := trials["works"]; !okOrDisturbed(works) || !works.Flows[0].NoGoodput {
		t.Errorf("%+v", works)
	}
	wantText(t, readOutput(t, dir, trials["fails"]), "==> the sender of fails on a: stderr <==\n1\n2\n3\n")
	if flood := readOutput(t, dir, trials["floods"]); len(flood) > 65<<10 || !strings.Contains(flood, " bytes left out]\n") {
		t.Errorf("the folder keeps %d bytes of a flood", len(flood))
	}
}

// The case "late" needs a node that acts within 0.2 s, so this test is not parallel.
func TestACollectorsFilesAreVerified(t *testing.T) {
	dir, trials := labTrials(t, programsHead+fmt.Sprintf(`virtual_sources: true
programs:
  fetch:
    params: {then: "true"}
    source: %q
    collector: %q
experiments:
  - {name: whole, packets: 70, sources: 3, sessions: 2, protocols: [{protocol: fetch, then: "ls; sleep 0.5"}]}
  - {name: one-bit, packets: 70, protocols: [{protocol: fetch, then: %q}]}
  - {name: timed, protocols: [{protocol: fetch, then: "sleep 1; cp a x; mv x a; touch -t 200101010000 a; sleep 1"}]}
  - {name: longer, protocols: [{protocol: fetch, then: "echo >>c"}]}
  - {name: copied, protocols: [{protocol: fetch, then: "cp a c"}]}
  - {name: fifo, protocols: [{protocol: fetch, then: "rm c; mkfifo c"}]}
  - {name: late, protocols: [{protocol: fetch, then: "mv c ..; (sleep 0.2; mv ../c .) &"}]}
`, serve, fetchAll+`; cd "$out"; eval "$then"`,
		`byte=$(od -An -tu1 -j69999 c); printf "\\$(printf %o $((byte ^ 1)))" | dd of=c bs=1 seek=69999 conv=notrunc`), 3)
	whole := trials["whole"]
	if !okOrDisturbed(whole) || whole.DataBytes != 2*3*70_000 || whole.DurationS < 0.5+whole.Sessions[0].BoundS || !whole.NoRequests {
		t.Errorf("%+v, %+v", whole, whole.Collection)
	}
	timed := trials["timed"]
	if last := timed.Metrics["source_p95_s"]; !slices.Equal(timed.LastSources, []string{"a", "c"}) || last < 0.95 || last > 1.01*timed.DurationS-0.95 {
		t.Errorf("%v, %+v", timed.Metrics, timed.Collection)
	}
	wantMatch(t, "the sources' names", readOutput(t, dir, whole), `\na\n(a\.2\nc|c\nc\.2)\n`)
	for name, want := range map[string]string{
		"one-bit": "wrong byte at offset 69999", "longer": "1001 bytes in place of 1000", "copied": "wrong byte", "fifo": "not a regular file", "late": "does not exist",
	} {
		trial := trials[name]
		if trial.Status != results.Partial || !slices.Equal(trial.Missing, []string{"c"}) {
			t.Errorf("%s: %+v, %+v", name, trial, trial.Collection)
		}
		wantMatch(t, name, strings.Join(trial.Warnings, "\n"), `\$out/c .*`+want)
	}
}

func TestAFlowGetsItsValuesAndGivesItsMetrics(t *testing.T) {
	t.Parallel()
	dir, trials := labTrials(t, programsHead+`
programs:
  turned:
    listens: sender
    params: {text: plain}
    sender: |
      trap 'echo "sent 3 kB"; exit 1' TERM
      echo "$sender $receiver $port" >index.html
      busybox httpd -f -p "$port" & wait
    receiver: |
      busybox wget -q -O - "http://$sender:$port/"
      printf '%s\n' "$sender $receiver $port" "$seconds $warmup" "$text" '{"rate": 1.5}'
      sleep "$seconds"
    metrics:
      goodput_bps: {from: receiver, json: rate, scale: 1e6}
      sent_bytes: {from: sender, regex: 'sent (\d+) kB', scale: 1000, better: lower}
experiments:
  - name: values
    duration: 1s
    warmup: 500ms
    rank_by: sent_bytes
    flows: [{protocol: turned, from: a, to: b, start: 200ms, text: "$(echo run); 'it' \"*\""}]
  - name: cross-traffic
    protocols: [{protocol: ticp}]
    start: 500ms
    flows: [{protocol: turned, from: a, to: b}]
`, 0)
	lines := strings.Split(readOutput(t, dir, trials["values"]), "\n")
	if lines[1] != lines[2] || lines[3] != "0.8 0.3" || lines[4] != `$(echo run); 'it' "*"` {
		t.Errorf("%q", lines)
	}
	wantMatch(t, "the addresses", lines[1], `^10\.64\.\S+ 10\.64\.\S+ \d+$`)
	if flow := trials["values"].Flows[0]; flow.GoodputBps != 1.5e6 || flow.NoGoodput || flow.Metrics["sent_bytes"] != 3000 {
		t.Errorf("%+v", flow)
	}
	if flow := trials["cross-traffic"].Flows[0]; !flow.NoGoodput {
		t.Errorf("cross traffic has figures that it printed before its end: %+v", flow)
	}
}
