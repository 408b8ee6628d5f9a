package lab

import (
	"fmt"
	"time"
)

const (
	// A packet is overdue once it is later than both of these limits.
	slack         = 500 * time.Microsecond
	slackFraction = 0.02 // of its time in the network

	// A trial is disturbed once packets were overdue for longer than both of these limits.
	harmfulTime     = 3 * time.Millisecond
	harmfulFraction = 0.03 // of the time in which it had traffic

	// harmfulStall fires TCP's shortest retransmission timer, however long the trial.
	harmfulStall = 200 * time.Millisecond
)

// lateness measures how well the forwarder kept to the model during one trial.
type lateness struct {
	packets     int64
	first, last time.Duration // of the traffic
	worst       time.Duration
	// behind is the time during which some packet was overdue beyond its slack.
	// A chain of packets that wait for each other cannot have lost more.
	behind      time.Duration
	behindUntil time.Duration
	// drops are packets that the lab lost and the model did not.
	drops int64
}

// record takes packets in the order of their delivery.
func (l *lateness) record(sent, due, delivered time.Duration) {
	l.packets++
	if l.packets == 1 || sent < l.first {
		l.first = sent
	}
	l.last = delivered
	l.worst = max(l.worst, delivered-due)
	overdue := due + max(slack, time.Duration(slackFraction*float64(due-sent)))
	if delivered > overdue {
		l.behind += delivered - max(overdue, l.behindUntil)
		l.behindUntil = delivered
	}
}

// warning is empty if the trial's figures can be trusted.
func (l *lateness) warning() string {
	const advice = "stop other work on this machine, lower the rates, or use the simulator"
	span, worst := l.last-l.first, l.worst.Round(100*time.Microsecond)
	switch {
	case l.drops > 0:
		return fmt.Sprintf("lab lateness: the forwarder lost %d packets that the link model would have delivered; %s", l.drops, advice)
	case l.behind > harmfulTime && float64(l.behind) > harmfulFraction*float64(span):
		return fmt.Sprintf("lab lateness: the forwarder was late for %.0f%% of the trial, by up to %v; %s", 100*float64(l.behind)/float64(span), worst, advice)
	case l.worst >= harmfulStall:
		return fmt.Sprintf("lab lateness: the forwarder stalled for %v; %s", worst, advice)
	}
	return ""
}
