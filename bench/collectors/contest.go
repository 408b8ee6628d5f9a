package main

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/results"
)

const rivalsFolder = "rivals"

// contender is a protocol, whose other keys are swept.
type contender string

const (
	ticpFast     contender = "ticp-fast"
	cubic        contender = "cubic"
	bbr          contender = "bbr"
	preconnected contender = "preconnected"
	quic         contender = "quic"
)

func contenderOf(trial *results.Trial) contender {
	switch {
	case trial.Protocol != "tcp":
		return contender(trial.Protocol)
	case trial.Params["preconnect"].Bool():
		return preconnected
	default:
		return contender(trial.Params["cc"].Text())
	}
}

// contest is one variant of one network, with the median trial of each contender's best setting.
type contest struct {
	network drawnNetwork
	variant string
	best    map[contender]*results.Trial
}

// runContests runs ticp-fast and its rivals apart, so that a change to it needs no new run of theirs.
func runContests(network drawnNetwork, testbed, header string, variants []variant, rivals []string) ([]contest, error) {
	var trials []results.Trial
	for name, protocols := range map[string][]string{rivalsFolder: rivals, string(ticpFast): {"{protocol: ticp-fast}"}} {
		folder := filepath.Join(*output, name, network.name+"-"+variants[0].name)
		more, err := runSuite(network.suite(header, variants, protocols), testbed, folder)
		if err != nil {
			return nil, err
		}
		trials = append(trials, more...)
	}
	var contests []contest
	for _, v := range variants {
		network.packets = v.packets
		c := contest{network: network, variant: v.name, best: bestTrials(trials, v.name)}
		if c.best[ticpFast] == nil || c.best[cubic] == nil || c.best[bbr] == nil {
			return nil, fmt.Errorf("%s, %s: a contender has no complete and undisturbed trial; try again on an idle machine", network.name, v.name)
		}
		contests = append(contests, c)
	}
	return contests, nil
}

func bestTrials(trials []results.Trial, experiment string) map[contender]*results.Trial {
	best := map[contender]*results.Trial{}
	repeats := map[string][]*results.Trial{}
	var settings []string
	for i := range trials {
		if t := &trials[i]; t.Experiment == experiment && counts(t) {
			key := fmt.Sprint(t.Protocol, t.Params)
			if repeats[key] == nil {
				settings = append(settings, key)
			}
			repeats[key] = append(repeats[key], t)
		}
	}
	for _, key := range settings {
		t := medianTrial(repeats[key])
		if known := best[contenderOf(t)]; known == nil || t.DurationS < known.DurationS {
			best[contenderOf(t)] = t
		}
	}
	return best
}

// counts admits a disturbed trial only of QUIC, which has no others.
func counts(t *results.Trial) bool {
	return t.Status == results.OK || contenderOf(t) == quic && t.Status == results.Partial && len(t.Missing) == 0
}

func medianTrial(trials []*results.Trial) *results.Trial {
	var durations []float64
	for _, t := range trials {
		durations = append(durations, t.DurationS)
	}
	return trials[slices.Index(durations, harness.Median(durations))]
}

// seconds is NaN for a contender without a trial.
func (c contest) seconds(of contender) float64 {
	if c.best[of] == nil {
		return math.NaN()
	}
	return c.best[of].DurationS
}

func (c contest) bestTCP() contender {
	if c.seconds(bbr) < c.seconds(cubic) {
		return bbr
	}
	return cubic
}

func (c contest) ratioTo(rival contender) float64 { return c.seconds(ticpFast) / c.seconds(rival) }

func (c contest) ratioToBestTCP() float64 { return c.ratioTo(c.bestTCP()) }

func (c contest) floorSeconds() float64 {
	floor, _ := c.network.floor()
	return floor.Seconds()
}

func (c contest) requestsPerPacket() float64 {
	return float64(c.best[ticpFast].Requests) / float64(c.best[ticpFast].Packets)
}

func geometricMean(contests []contest, figure func(contest) float64) float64 {
	sum := 0.0
	for _, c := range contests {
		sum += math.Log(figure(c))
	}
	return math.Exp(sum / float64(len(contests)))
}

func worstRatio(contests []contest) float64 {
	worst := 0.0
	for _, c := range contests {
		worst = max(worst, c.ratioToBestTCP())
	}
	return worst
}

func writeDurations(w io.Writer, contests []contest, contenders ...contender) {
	fmt.Fprint(w, "network,variant,sites,sources,packets,floor_s")
	for _, name := range contenders {
		fmt.Fprintf(w, ",%s_s", name)
	}
	fmt.Fprintln(w, ",best_tcp_connections,requests_per_packet")
	for _, c := range contests {
		fmt.Fprintf(w, "%s,%s,%d,%d,%d,%.4f", c.network.name, c.variant, len(c.network.sites), c.network.sources(), c.network.packets, c.floorSeconds())
		for _, name := range contenders {
			fmt.Fprintf(w, ",%.4f", c.seconds(name))
		}
		fmt.Fprintf(w, ",%v,%.3f\n", c.best[c.bestTCP()].Params["connections"], c.requestsPerPacket())
	}
}
