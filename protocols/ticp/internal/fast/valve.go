package fast

import (
	"slices"
	"time"
)

var (
	allowShare = tune("ashare", 0.3)
	leastAllow = tune("aleast", 2)
	regain     = tune("regain", 0.05)
	noise      = time.Duration(tune("noise", 1) * 1e6)
	cutTo      = tune("cut", 0.8)
	renoStep   = tune("reno", 0.3)
	accel      = tune("accel", 2)
	mostGain   = tune("mostgain", 0.25)
	paceStart  = tune("pacestart", 2.5)
	paceGain   = tune("pace", 1.25)
	calmAt     = tune("calmat", 0.9)
	burst      = tune("burst", 4)
	startGain  = tune("startgain", 1)
)

const leastWindow = 2

// valve limits the requests in flight, of one group or of the whole session.
type valve struct {
	window   float64
	inFlight int32
	// allowance is how many packets the valve aims to keep waiting in queues.
	allowance, mostAllowance float64
	// reno is the window that a gentle loss-based flow would have.
	reno float64
	// step is the growth in a round trip.
	step     float64
	starting bool

	roundTrip time.Duration // a mean over about one window
	samples   [8]time.Duration
	sampled   int
	rank      int
	queueing  time.Duration
	roundEnd  time.Duration

	loss     lossTest
	cutAt    time.Duration
	cutFrom  float64
	nextSend time.Duration
}

func newValve(window, allowance float64, roundTrip time.Duration) valve {
	return valve{window: window, allowance: allowance, mostAllowance: allowance, reno: leastWindow, starting: true, roundTrip: roundTrip, cutAt: -1}
}

func (v *valve) open() bool { return float64(v.inFlight)+0.5 <= v.window }

// pace charges one request. slack is how late the collector was woken.
func (v *valve) pace(now, slack time.Duration) {
	gain, burst := paceGain, burst
	if v.starting {
		gain = paceStart
	}
	gap := float64(v.roundTrip) / (v.window * gain)
	v.nextSend = max(v.nextSend, now-slack-time.Duration(burst*gap)) + time.Duration(gap)
}

// load is the state of a valve when a request was sent.
type load struct {
	inFlight int32
}

func (v *valve) calm(sent time.Duration, inFlight float64) bool {
	return sent > v.cutAt && (v.cutAt < 0 || inFlight <= max(calmAt*v.cutFrom, leastWindow)) && v.backlog(inFlight) <= v.allowance*1.5
}

func (v *valve) backlog(inFlight float64) float64 {
	return inFlight * min(1, float64(max(v.queueing-noise, 0))/float64(max(v.roundTrip, 1)))
}

// observe takes the time that a packet waited in queues.
func (v *valve) observe(waited time.Duration) {
	v.samples[v.sampled] = waited
	v.sampled++
	if v.sampled < len(v.samples) && float64(v.sampled) < v.window/2 {
		return
	}
	samples := v.samples[:v.sampled]
	slices.Sort(samples)
	v.queueing, v.sampled = samples[v.rank*v.sampled/len(v.samples)], 0
}

// answered takes an answer. share is the valve's part of all traffic.
func (v *valve) answered(now, sent time.Duration, inFlight, share float64) {
	v.roundTrip += time.Duration(float64(now-sent-v.roundTrip) / min(max(v.window/2, 4), 64))
	if v.calm(sent, inFlight) {
		v.loss.learn(0)
	}
	if sent <= v.cutAt {
		return
	}
	v.loss.answered()
	backlog := v.backlog(inFlight)
	v.reno = min(v.reno+renoStep*share*share/v.window, v.window+1)
	v.allowance = min(v.allowance+regain/v.window, v.mostAllowance)
	switch {
	case backlog > v.allowance:
		target := max(inFlight-backlog+v.allowance, v.reno, leastWindow)
		if v.starting {
			v.window, v.starting = min(v.window, target+backlog/2), false
		}
		if target < v.window {
			v.window += (target - v.window) / v.window
		}
		v.step = 0
	case inFlight < v.window/2-1 || !v.starting && inFlight < v.window*0.8-1:
	case v.starting:
		v.window += startGain
	default:
		if now >= v.roundEnd {
			v.roundEnd = now + v.roundTrip
			v.step = min(v.step*accel, v.window*mostGain)
		}
		if backlog > v.allowance/2 {
			v.step = 0
		}
		v.step = max(v.step, share, v.window/128)
		v.window += v.step / v.window
	}
	v.window = max(v.window, v.reno)
}

// lost takes a loss. It reports whether the window was cut.
func (v *valve) lost(now, sent time.Duration, inFlight, guess, blame float64) bool {
	random := v.loss.random(guess)
	if v.calm(sent, inFlight) {
		v.loss.learn(1)
	}
	if sent <= v.cutAt {
		// The overshoot was greater than the cut.
		v.cutFrom -= 1
		v.cutFrom += min(1, random/0.1)
		v.window = max(min(v.window, v.cutFrom), leastWindow)
		v.reno = min(v.reno, v.window)
		return false
	}
	v.reno = max(v.reno*(1-blame/2), leastWindow)
	if !v.loss.lost(random) {
		return false
	}
	v.cutFrom = min(v.window, max(inFlight, v.window/2))
	v.allowance = max(min(v.allowance, v.backlog(inFlight)*allowShare), leastAllow)
	drained := 1 - v.backlog(1)
	v.window = max(v.cutFrom*max(min(1-(1-cutTo)*blame, drained), 0.5), leastWindow)
	v.reno = min(v.reno, v.window)
	v.cutAt, v.starting, v.step, v.loss.evidence = now, false, 0, 0
	return true
}
