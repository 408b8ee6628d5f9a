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

// primoFigures names each contender with its figure.
func primoFigures(figure func(primoContender) float64, contenders ...primoContender) string {
	var texts []string
	for _, p := range contenders {
		texts = append(texts, p.name+" "+digits(figure(p)))
	}
	return strings.Join(texts, ", ")
}

var primoClaims = slices.Concat(primoCriteriaRows(), primoVerdicts, primoJitterRows(), primoLateStartRows())

func primoCriteriaRows() []claim {
	columns := map[string]flowFigure{
		"steady sending": steadySending, "steady reception": steadyReception,
		"goodput": deliveredShare, "occupancy": linkOccupancy, "fairness": flowFairness,
	}
	var claims []claim
	for _, p := range primoContenders {
		claims = append(claims, claim{"primo-fig2-" + p.id(), func(s *simulator) row {
			cells := row{}
			for heading, figure := range columns {
				cells[heading] = digits(primoByRate.of(s, p, figure).mean())
			}
			return cells
		}})
	}
	return claims
}

var primoVerdicts = []claim{
	{"primo-full", func(s *simulator) row {
		goodput, occupancy := primoByRate.of(s, primoPaper, deliveredShare), primoByRate.of(s, primoPaper, linkOccupancy)
		return judged(fmt.Sprintf("goodput %s; occupancy %s", goodput.span(), occupancy.span()), holds, goodput.least() > 98 && occupancy.least() > 92)
	}},
	{"primo-rates", func(s *simulator) row {
		fair, steady := primoByRate.of(s, primoPaper, flowFairness), primoByRate.of(s, primoPaper, steadySending)
		steadiest := !slices.ContainsFunc([]primoContender{primoReno, primoSACK, primoVegas, primoTFRC}, func(p primoContender) bool {
			return primoByRate.of(s, p, steadySending).mean() >= steady.mean()
		})
		return judged(fmt.Sprintf("fairness %s; steady sending %s; the rivals are in the table above", fair.span(), steady.span()),
			holds, fair.least() > 95 && steadiest)
	}},
	{"primo-queue-fair", func(s *simulator) row {
		fair := primoByQueue.of(s, primoPaper, flowFairness)
		return judged(fair.span(), holds, fair.least() > 95)
	}},
	{"primo-queue-steady", func(s *simulator) row {
		steady := primoByQueue.of(s, primoPaper, steadySending)
		return judged(steady.span(), holds, steady.least() > 90)
	}},
	{"primo-queue-5", func(s *simulator) row {
		occupancy, fair := primoShortQueue.of(s, primoPaper, linkOccupancy), primoShortQueue.of(s, primoPaper, flowFairness)
		vegas := primoShortQueue.of(s, primoVegas, flowFairness)
		const slowRates = 3
		ours := fmt.Sprintf("at 1 to 5 Mb/s Primo never starts, with an occupancy of at most %s; at 10 and 16 Mb/s its fairness is %s; Vegas has %s at all five",
			digits(occupancy[:slowRates].most()), fair[slowRates:].span(), vegas.span())
		return judged(ours, notReproduced, occupancy[:slowRates].most() < 5 && occupancy[slowRates:].least() > 90 && vegas.least() > 50)
	}},
	{"primo-delay-paced", func(s *simulator) row {
		primo, tfrc := primoByDelay.of(s, primoPaper, steadySending), primoByDelay.of(s, primoTFRC, steadySending)
		goodput := primoByDelay.of(s, primoPaper, deliveredShare)
		return judged(fmt.Sprintf("TFRC %s; Primo %s, with a goodput of %s", tfrc.span(), primo.span(), goodput.span()),
			holds, primo.least() > 90 && tfrc.least() > 80)
	}},
	{"primo-delay-tcp", func(s *simulator) row {
		sack, vegas := primoLongPaths.of(s, primoSACK, steadySending), primoLongPaths.of(s, primoVegas, steadySending)
		limited := primoWindow20.of(s, primoVegas, steadySending)
		return judged(fmt.Sprintf("at round trips of 104, 204 and 404 ms: SACK %s; Vegas %s; Vegas with a window of 20 packets %s", sack, vegas, limited),
			partly, sack[2] < 20 && vegas[2] < 20 && sack[0] > 20 && vegas[0] > 20)
	}},
	{"primo-unequal", func(s *simulator) row {
		mean := func(p primoContender) float64 { return primoUnequal.of(s, p, flowFairness).mean() }
		byRate := primoUnequalRates.of(s, primoPaper, flowFairness)
		ours := fmt.Sprintf("means: %s. Primo at 24 and 62 ms, by rate: %s", primoFigures(mean, primoPaper, primoSmoothed, primoTFRC, primoVegas), byRate)
		return judged(ours, notReproduced, mean(primoPaper) < min(mean(primoTFRC), mean(primoVegas))-20 && byRate[:4].most() < 50)
	}},
	{"primo-together", func(s *simulator) row {
		steady := func(p primoContender) float64 {
			return p.in(s.suite("primo-bottlenecks"), "together").exact(steadySending)
		}
		rivalsAgree := steady(primoVegas) > steady(primoTFRC) && steady(primoTFRC) > steady(primoReno)+20
		return judged(primoFigures(steady, primoVegas, primoTFRC, primoReno, primoPaper, primoSmoothed),
			partly, rivalsAgree && steady(primoPaper) > 75 && steady(primoPaper) < steady(primoVegas)-5)
	}},
	{"primo-in-turn", func(s *simulator) row {
		steady := func(p primoContender) float64 {
			return p.in(s.suite("primo-bottlenecks"), "in-turn-"+p.protocol).exact(steadySending)
		}
		return judged(primoFigures(steady, primoVegas, primoTFRC, primoReno, primoPaper), notReproduced, steady(primoPaper) < steady(primoTFRC)-10)
	}},
	{"primo-thirds", func(s *simulator) row {
		fair := func(p primoContender) float64 {
			return p.in(s.suite("primo-bottlenecks"), "together").exact(flowFairness)
		}
		return judged(primoFigures(fair, primoPaper, primoSmoothed, primoVegas, primoTFRC), notReproduced, fair(primoPaper) < 50)
	}},
	{"primo-tcp", func(s *simulator) row {
		share := func(p primoContender) float64 {
			p.protocol = "primo+sack"
			return p.in(s.suite("primo-tcp"), "beside-tcp").exact(flowShare(0, 2))
		}
		byRate := primoTCPRates.of(s, primoContender{protocol: "primo+sack"}, flowShare(0, 2))
		return judged(fmt.Sprintf("share beside SACK: %s. Primo by rate: %s", primoFigures(share, primoPaper, primoSmoothed), byRate),
			notReproduced, share(primoPaper) > 60 && share(primoSmoothed) < 25)
	}},
}

func primoJitterRows() []claim {
	var claims []claim
	for _, jitter := range []string{"0s", "0.01ms", "0.03ms", "0.1ms", "0.3ms", "1ms", "2ms"} {
		claims = append(claims, claim{"primo-jitter-" + jitter, func(s *simulator) row {
			text := func(p primoContender, figure flowFigure) string {
				trials := p.in(s.suite("primo-fragility"), "jitter", "send_jitter="+jitter)
				if jitter == "0s" {
					return digits(trials.exact(figure))
				}
				return trials.of(figure).String()
			}
			cells := row{"Primo's steady sending": text(primoPaper, steadySending)}
			for _, p := range primoContenders {
				cells[p.name] = text(p, flowFairness)
			}
			return cells
		}})
	}
	return claims
}

func primoLateStartRows() []claim {
	var claims []claim
	for _, start := range []string{"0.1ms", "0.5ms", "1ms", "2ms", "10ms", "100ms", "1s"} {
		claims = append(claims, claim{"primo-late-" + start, func(s *simulator) row {
			cells := row{}
			for _, p := range primoContenders {
				cells[p.name] = digits(p.in(s.suite("primo-fragility"), "late-"+p.id(), "flows.2.start="+start).exact(flowFairness))
			}
			return cells
		}})
	}
	return claims
}
