package main

import (
	"fmt"
	"slices"
	"strings"
)

// primoContender is a protocol of the Primo suites, with the params that pick its cell.
type primoContender struct {
	name, protocol string
	params         []string
}

var (
	primoPaper    = primoContender{"Primo", "primo", []string{"flows.1.rate_over=1"}}
	primoSmoothed = primoContender{"smoothed", "primo", []string{"flows.1.rate_over=64"}}
	primoReno     = primoContender{name: "Reno", protocol: "reno"}
	primoSACK     = primoContender{name: "SACK", protocol: "sack"}
	primoVegas    = primoContender{name: "Vegas", protocol: "vegas"}
	primoTFRC     = primoContender{name: "TFRC", protocol: "tfrc"}

	primoContenders = []primoContender{primoPaper, primoSmoothed, primoReno, primoSACK, primoVegas, primoTFRC}
)

func (p primoContender) id() string { return strings.ToLower(p.name) }

func (p primoContender) in(run *suiteRun, experiment string, params ...string) cell {
	return run.cell(experiment, p.protocol, slices.Concat(p.params, params)...)
}

// primoSweep is an experiment with some values of one of its keys.
type primoSweep struct {
	suite, experiment, key string
	values                 []string
}

var (
	primoRates = []string{"1Mbps", "2Mbps", "5Mbps", "10Mbps", "16Mbps"}

	primoByRate       = primoSweep{"primo-bandwidth", "bandwidth", "links.r1-r2.rate", primoRates}
	primoByQueue      = primoSweep{"primo-queue", "queue", "links.r1-r2.queue", []string{"9", "19", "29", "49"}}
	primoShortQueue   = primoSweep{"primo-queue", "short-queue", "links.r1-r2.rate", primoRates}
	primoByDelay      = primoSweep{"primo-delay", "delay", "links.r1-r2.delay", []string{"5ms", "20ms", "50ms", "100ms", "200ms"}}
	primoLongPaths    = primoSweep{"primo-delay", "delay", "links.r1-r2.delay", []string{"50ms", "100ms", "200ms"}}
	primoWindow20     = primoSweep{"primo-delay", "window-20", "links.r1-r2.delay", primoLongPaths.values}
	primoUnequal      = primoSweep{"primo-unequal", "unequal", "hosts.s2.delay", []string{"1ms", "10ms", "20ms", "35ms", "50ms"}}
	primoUnequalRates = primoSweep{"primo-unequal", "rates", "links.r1-r2.rate", primoRates}
	primoTCPRates     = primoSweep{"primo-tcp", "rates", "links.r1-r2.rate", primoRates}
)

func (w primoSweep) of(s *simulator, p primoContender, figure flowFigure) exactSweep {
	var figures exactSweep
	for _, value := range w.values {
		figures = append(figures, p.in(s.suite(w.suite), w.experiment, w.key+"="+value).exact(figure))
	}
	return figures
}

// primoFigures returns each contender's figure.
func primoFigures(figure func(primoContender) float64, contenders ...primoContender) []fmt.Stringer {
	var figures []fmt.Stringer
	for _, p := range contenders {
		figures = append(figures, number(figure(p)))
	}
	return figures
}

func primoCriteriaTable(s *simulator) outcome {
	var figures []fmt.Stringer
	for _, p := range primoContenders {
		for _, criterion := range []flowFigure{steadySending, steadyReception, deliveredShare, linkOccupancy, flowFairness} {
			figures = append(figures, number(primoByRate.of(s, p, criterion).mean()))
		}
	}
	return outcome{figures: figures}
}

var primoClaims = []claim{
	{"primo-criteria", primoCriteriaTable},
	{"primo-fragility", primoFragilityTable},
	{"primo-full", func(s *simulator) outcome {
		goodput, occupancy := primoByRate.of(s, primoPaper, deliveredShare), primoByRate.of(s, primoPaper, linkOccupancy)
		return judged(holds, goodput.least() > 98 && occupancy.least() > 92, goodput.span(), occupancy.span())
	}},
	{"primo-rates", func(s *simulator) outcome {
		fair, steady := primoByRate.of(s, primoPaper, flowFairness), primoByRate.of(s, primoPaper, steadySending)
		steadiest := !slices.ContainsFunc([]primoContender{primoReno, primoSACK, primoVegas, primoTFRC}, func(p primoContender) bool {
			return primoByRate.of(s, p, steadySending).mean() >= steady.mean()
		})
		return judged(holds, fair.least() > 95 && steadiest, fair.span(), steady.span())
	}},
	{"primo-queue-fair", func(s *simulator) outcome {
		fair := primoByQueue.of(s, primoPaper, flowFairness)
		return judged(holds, fair.least() > 95, fair.span())
	}},
	{"primo-queue-steady", func(s *simulator) outcome {
		steady := primoByQueue.of(s, primoPaper, steadySending)
		return judged(holds, steady.least() > 90, steady.span())
	}},
	{"primo-queue-5", func(s *simulator) outcome {
		occupancy, fair := primoShortQueue.of(s, primoPaper, linkOccupancy), primoShortQueue.of(s, primoPaper, flowFairness)
		vegas := primoShortQueue.of(s, primoVegas, flowFairness)
		const slowRates = 3
		return judged(notReproduced, occupancy[:slowRates].most() < 5 && occupancy[slowRates:].least() > 90 && vegas.least() > 50,
			vegas.span(), fair[slowRates:].span(), number(occupancy[:slowRates].most()))
	}},
	{"primo-delay-paced", func(s *simulator) outcome {
		primo, tfrc := primoByDelay.of(s, primoPaper, steadySending), primoByDelay.of(s, primoTFRC, steadySending)
		goodput := primoByDelay.of(s, primoPaper, deliveredShare)
		return judged(holds, primo.least() > 90 && tfrc.least() > 80, tfrc.span(), primo.span(), goodput.span())
	}},
	{"primo-delay-tcp", func(s *simulator) outcome {
		sack, vegas := primoLongPaths.of(s, primoSACK, steadySending), primoLongPaths.of(s, primoVegas, steadySending)
		limited := primoWindow20.of(s, primoVegas, steadySending)
		return judged(partly, sack[2] < 20 && vegas[2] < 20 && sack[0] > 20 && vegas[0] > 20, sack, vegas, limited)
	}},
	{"primo-unequal", func(s *simulator) outcome {
		mean := func(p primoContender) float64 { return primoUnequal.of(s, p, flowFairness).mean() }
		byRate := primoUnequalRates.of(s, primoPaper, flowFairness)
		return judged(notReproduced, mean(primoPaper) < min(mean(primoTFRC), mean(primoVegas))-20 && byRate[:4].most() < 50,
			append(primoFigures(mean, primoPaper, primoSmoothed, primoTFRC, primoVegas), byRate)...)
	}},
	{"primo-together", func(s *simulator) outcome {
		steady := func(p primoContender) float64 {
			return p.in(s.suite("primo-bottlenecks"), "together").exact(steadySending)
		}
		rivalsAgree := steady(primoVegas) > steady(primoTFRC) && steady(primoTFRC) > steady(primoReno)+20
		return judged(partly, rivalsAgree && steady(primoPaper) > 75 && steady(primoPaper) < steady(primoVegas)-5,
			primoFigures(steady, primoVegas, primoTFRC, primoReno, primoPaper, primoSmoothed)...)
	}},
	{"primo-in-turn", func(s *simulator) outcome {
		steady := func(p primoContender) float64 {
			return p.in(s.suite("primo-bottlenecks"), "in-turn-"+p.protocol).exact(steadySending)
		}
		return judged(notReproduced, steady(primoPaper) < steady(primoTFRC)-10, primoFigures(steady, primoVegas, primoTFRC, primoReno, primoPaper)...)
	}},
	{"primo-thirds", func(s *simulator) outcome {
		fair := func(p primoContender) float64 {
			return p.in(s.suite("primo-bottlenecks"), "together").exact(flowFairness)
		}
		return judged(notReproduced, fair(primoPaper) < 50, primoFigures(fair, primoPaper, primoSmoothed, primoVegas, primoTFRC)...)
	}},
	{"primo-tcp", func(s *simulator) outcome {
		share := func(p primoContender) float64 {
			p.protocol = "primo+sack"
			return p.in(s.suite("primo-tcp"), "beside-tcp").exact(flowShare(0, 2))
		}
		byRate := primoTCPRates.of(s, primoContender{protocol: "primo+sack"}, flowShare(0, 2))
		return judged(notReproduced, share(primoPaper) > 60 && share(primoSmoothed) < 25, number(share(primoPaper)), byRate, number(share(primoSmoothed)))
	}},
}
