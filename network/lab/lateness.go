package lab

import (
	"fmt"
	"time"
)

const (
	// A packet is on time within the larger of these.
	slack      = 500 * time.Microsecond
	slackShare = 0.02 // of its time in the network

	// A trial is in doubt once it could have been held up by both of these.
	harmfulTime  = 3 * time.Millisecond
	harmfulShare = 0.03 // of the time in which it had traffic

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
	overdue := due + max(slack, time.Duration(slackShare*float64(due-sent)))
	if delivered > overdue {
		l.behind += delivered - max(overdue, l.behindUntil)
		l.behindUntil = delivered
	}
}

// warning is empty if the trial's figures can be trusted.
func (l *lateness) warning() string {
	const advice = "free the machine's cores, lower the rates or use the simulator"
	span, worst := l.last-l.first, l.worst.Round(100*time.Microsecond)
	switch {
	case l.drops > 0:
		return fmt.Sprintf("lab lateness: the hub lost %d packets that the links would have carried; %s", l.drops, advice)
	case l.behind > harmfulTime && float64(l.behind) > harmfulShare*float64(span):
		return fmt.Sprintf("lab lateness: the hub was behind for %.0f%% of the trial, by up to %v; %s", 100*float64(l.behind)/float64(span), worst, advice)
	case l.worst >= harmfulStall:
		return fmt.Sprintf("lab lateness: the hub stood still for %v; %s", worst, advice)
	}
	return ""
}
