package experiments

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/network/sim"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

var (
	onLab       = Target{Testbed: testbed.Lab}
	errRebooted = errors.New("rebooted")
)

// rebooting takes the hosts that match away for a time, after the first trial.
func rebooting(matches func(host string) bool, away time.Duration) bed {
	var back time.Time
	return bed{
		hosts: func(hosts []testbed.Host) {
			for i := range hosts {
				if matches(hosts[i].Name) && time.Now().Before(back) {
					hosts[i].Err = errRebooted
				}
			}
		},
		run: func(_ testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
			if back.IsZero() {
				back = time.Now().Add(away)
			} else if time.Now().Before(back) {
				return o, errors.New("a trial began without its hosts")
			}
			return o, nil
		},
	}
}

func TestARunWaitsForTheHostsThatATrialNeeds(t *testing.T) {
	only := func(name string) func(string) bool { return func(host string) bool { return host == name } }
	const flow = "experiments: [{duration: 1s, flows: [{protocol: cbr, rate: 80kbps, from: e1, to: w1}]}]"
	for name, c := range map[string]struct {
		suite   string
		away    func(string) bool
		problem string
	}{
		"a sender":   {flow, only("e1"), "down (e1)"},
		"a receiver": {flow, only("w1"), "down (w1)"},
		"a host in a key": {
			"experiments: [{duration: 2s, flows: [{protocol: c-tcp, from: e1, to: w1, from_ap: e2, to_ap: w2}]}]", only("w2"), "down (w2)",
		},
		"cross traffic": {collecting("sources: 3\n    flows: [{protocol: cbr, rate: 80kbps, from: e1, to: w1}]", "protocol: ticp"), only("w1"), "down (w1)"},
		"the collector": {collecting("", "protocol: ticp"), only("hub"), "the collector hub is down"},
		"all sources":   {collecting("", "protocol: ticp"), func(host string) bool { return host != "hub" }, "every source is down"},
		"the proxies":   {collecting("", "protocol: ticp, proxies: 12"), func(host string) bool { return host[0] == 'e' }, "too few sources are up"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				plan, dir := mustPlan(t, twoSites+"repeats: 3\n"+c.suite, onLab), t.TempDir()
				if err := runInto(t, t.TempDir(), plan, rebooting(c.away, 5*time.Second)); err != nil {
					t.Errorf("after a short outage: %v", err)
				}
				err := runInto(t, dir, plan, rebooting(c.away, time.Hour))
				if stored := len(mustOpen(t, dir).Trials); !errors.Is(err, errRebooted) || fault.ClassOf(err) != fault.Failed || stored != 1 {
					t.Fatalf("%d trials are stored after a long outage: %v", stored, err)
				}
				wantText(t, err.Error(), c.problem, "--resume")
				if err := runInto(t, dir, plan, bed{}); err != nil {
					t.Errorf("resumed: %v", err)
				}
			})
		})
	}
}

func TestARunDoesNotBeginWithoutTheHostOfAFlow(t *testing.T) {
	plan := mustPlan(t, twoSites+"experiments: [{duration: 1s, flows: [{protocol: reno, from: e1, to: w1}]}]", onLab)
	err := runInto(t, t.TempDir(), plan, bed{hosts: func(hosts []testbed.Host) { hosts[1].Err = errRebooted }})
	if fault.ClassOf(err) != fault.Failed || !strings.Contains(err.Error(), "down (e1)") {
		t.Error(err)
	}
}

// booting is a testbed with a host that is down until it is tried at or after upAt.
type booting struct {
	testbed.Testbed
	host  string
	cause error
	upAt  time.Time
}

func (b *booting) Hosts(ctx context.Context) []testbed.Host {
	hosts := slices.Clone(b.Testbed.Hosts(ctx))
	hosts[slices.IndexFunc(hosts, func(host testbed.Host) bool { return host.Name == b.host })].Err = b.cause
	return hosts
}

func (b *booting) RetryNow(hosts []string) {
	if slices.Contains(hosts, b.host) && !time.Now().Before(b.upAt) {
		b.cause = nil
	}
}

func TestANewRunWaitsForTheHostsThatItCannotLeaveOut(t *testing.T) {
	suite := twoSites + "repeats: 1\n" + collecting("sources: 3\n    flows: [{protocol: cbr, rate: 80kbps, from: e1, to: w1}]", "protocol: ticp")
	for name, c := range map[string]struct {
		host         string
		cause        error
		away, waited time.Duration
		fails        bool
	}{
		"a flow's host":   {"e1", errRebooted, 7 * time.Second, 10 * time.Second, false},
		"the collector":   {"hub", errRebooted, time.Second, 5 * time.Second, false},
		"a spare source":  {"e2", errRebooted, time.Hour, 0, false},
		"a dead host":     {"e1", errRebooted, time.Hour, outageTimeout, true},
		"a refused login": {"e1", testbed.ErrRefused, time.Hour, 0, true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				plan, began := mustPlan(t, suite, onLab), time.Now()
				runner, err := plan.Create(t.TempDir())
				if err != nil {
					t.Fatal(err)
				}
				defer func() { _ = runner.Close() }()
				err = runner.Run(t.Context(), &booting{sim.New(plan.Hosts()), c.host, c.cause, began.Add(c.away)}, nil, io.Discard)
				if failed := err != nil && fault.ClassOf(err) == fault.Failed; failed != c.fails || time.Since(began) != c.waited {
					t.Errorf("after %v: %v", time.Since(began), err)
				}
			})
		})
	}
}

// losing has the collector die in the trials whose numbers, from 0, match.
func losing(matches func(number int) bool) bed {
	number := -1
	return bed{run: func(_ testbed.Trial, o testbed.Outcome) (testbed.Outcome, error) {
		number++
		if matches(number) {
			o.Lost = map[string]error{"hub": errRebooted}
			o.Failure = "hub is lost"
		}
		return o, nil
	}}
}

func TestResumingReplacesTrialsThatLostHostsAndWhatRestedOnThem(t *testing.T) {
	suite := twoSites + "repeats: 1\n" + `experiments:
  - {packets: 3, sources: 12, protocols: [{protocol: ticp, cluster_size: auto}, {protocol: tcp, connections: [2, 8]}]}`
	whole := mustRun(t, suite)
	superseded := map[results.Phase]bool{}
	for lost := range whole.Trials {
		dir := t.TempDir()
		err := runInto(t, dir, mustPlan(t, suite, onSim), losing(func(number int) bool { return number == lost }))
		if fault.ClassOf(err) != fault.Incomplete || !strings.Contains(err.Error(), "--resume") {
			t.Fatal(err)
		}
		for err = errStopped; errors.Is(err, errStopped); {
			err = runInto(t, dir, mustPlan(t, suite, onSim), stoppingAfter(1, nil))
		}
		if err != nil || !slices.Equal(sortedTrials(t, dir), sortedTrials(t, whole.Dirs[0])) {
			t.Errorf("with trial %d lost, the resumed run differs from one without a loss: %v", lost, err)
		}
		discarded := mustOpen(t, dir).Discarded
		if discarded[0].Reason != results.ReasonLostHosts || discarded[0].Status != results.Failed {
			t.Errorf("discarded %+v", discarded[0])
		}
		for _, d := range discarded[1:] {
			superseded[d.Phase] = true
		}
	}
	if !superseded[results.Search] || !superseded[results.Confirm] {
		t.Errorf("no loss has changed a search and a winner: %v", superseded)
	}
}

func TestAPlannedCrashIsNoLoss(t *testing.T) {
	plan := mustPlan(t, twoSites+"repeats: 2\n"+collecting("limit: 5s\n    crashes: [{host: e1, at: 0s}]", "protocol: ticp"), onSim)
	dir := t.TempDir()
	for range 2 {
		if err := runInto(t, dir, plan, bed{}); fault.ClassOf(err) != fault.Incomplete || strings.Contains(err.Error(), "--resume") {
			t.Fatal(err)
		}
	}
	if run := mustOpen(t, dir); len(run.Discarded) > 0 || !slices.Equal(run.Trials[0].LostHosts, []string{"e1"}) {
		t.Errorf("%d trials are discarded; the first lost %v", len(run.Discarded), run.Trials[0].LostHosts)
	}
}

func TestATrialOfTheFirstReleaseWithoutAnySourceIsRunAgain(t *testing.T) {
	dir := copyReleased(t)
	folder := filepath.Join(dir, "finished")
	want := mustOpen(t, folder).Trials
	lines := strings.SplitAfter(trialsFile(t, folder), "\n")
	i := slices.IndexFunc(want, func(trial results.Trial) bool { return trial.Collection != nil })
	lines[i] = strings.Replace(lines[i], `"status":"ok"`, `"status":"failed","error":"every source is down"`, 1)
	if err := os.WriteFile(filepath.Join(folder, "trials.jsonl"), []byte(strings.Join(lines, "")), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := resumeReleased(t, dir, "finished"); err != nil {
		t.Fatal(err)
	}
	if got := mustOpen(t, folder).Trials; len(got) != len(want) || !sameResult(got[len(got)-1], want[i]) {
		t.Errorf("%d trials of %d; the last is %+v", len(got), len(want), got[len(got)-1])
	}
}

func TestTooManyMembersAreRefusedBeforeTheyArePlanned(t *testing.T) {
	suite, err := parse("suite.yaml", twoSites+"virtual_sources: true\n"+collecting("sources: 4000000\n    sessions: 16", "protocol: ticp"))
	if err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = suite.Plan(onSim)
	runtime.ReadMemStats(&after)
	if fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), "lower sources or sessions") {
		t.Error(err)
	}
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 10<<20 {
		t.Errorf("the refusal took %d bytes", allocated)
	}
}
