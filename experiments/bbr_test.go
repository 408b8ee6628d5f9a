package experiments

import "testing"

func TestBBRBeatsCubicOnlyAtShortQueues(t *testing.T) {
	suite, err := Load("cubic-bbr")
	if err == nil {
		suite, err = suite.WithRepeats(1)
	}
	if err != nil {
		t.Fatal(err)
	}
	plan, err := suite.Plan(onSim)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := runInto(t, dir, plan, bed{}); err != nil {
		t.Fatal(err)
	}
	shares := map[int]float64{}
	for _, trial := range mustOpen(t, dir).Trials {
		cubic, bbr := trial.Flows[0].GoodputBps, trial.Flows[1].GoodputBps
		shares[trial.Params["links.left-right.queue"].Int()] = bbr / (cubic + bbr)
	}
	if len(shares) != 7 || shares[8] < 0.75 || shares[16] < 0.75 || shares[512] > 0.4 {
		t.Errorf("BBR's shares by queue are %v", shares)
	}
}
