package experiments

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/network/sim"
)

func TestAResumedRunKeepsTheReadingOfItsMatrix(t *testing.T) {
	text := "repeats: 3\nnetwork: {generate: {kind: matrix, file: rtt.csv}}\n" + collecting("", "protocol: ticp")
	for matrix, earlier := range map[string]gnp.MatrixOptions{
		"src,dst,distance_km,rtt\na,b,90,10\na,c,80,20\nb,c,70,25\n": {Column: "3"},
		"RTT (us),a,b,c\na,0,10,20\nb,10,0,25\nc,20,25,0\n":          {Unit: time.Millisecond},
	} {
		file, dir, whole := filepath.Join(t.TempDir(), "suite.yaml"), t.TempDir(), t.TempDir()
		check(t, os.WriteFile(filepath.Join(filepath.Dir(file), "rtt.csv"), []byte(matrix), 0o666))
		plan := must(must(source{file: file, text: text, open: filesBeside(file), matrix: earlier}.parse()).Plan(onSim))
		check(t, runInto(t, whole, plan, bed{}))
		runner, interrupted := must(plan.Create(dir)), stoppingAfter(1, nil)
		interrupted.Testbed = sim.New(plan.Hosts())
		var log strings.Builder
		if err := runner.Run(t.Context(), interrupted, nil, &log); !errors.Is(err, errStopped) {
			t.Fatal(err)
		}
		check(t, runner.Close())

		_, err := must(parse(file, "seed: 2\n"+text)).ForResume(dir)
		wantRefusal(t, err, "the suite has changed", "--resume")
		plan = must(must(must(parse(file, text)).ForResume(dir)).Plan(onSim))
		runner = must(plan.Resume(dir))
		check(t, errors.Join(runner.Run(t.Context(), sim.New(plan.Hosts()), nil, &log), runner.Close()))
		wantText(t, log.String(), "note: this run began with another column or unit")
		if trialsFile(t, dir) != trialsFile(t, whole) {
			t.Errorf("%q: the run went on with another network", matrix)
		}
	}
}
