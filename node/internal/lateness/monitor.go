// Package lateness finds the times in which the node did not get to run, by
// setting timers and noting how late they fire.
package lateness

import (
	"math/rand/v2"
	"sync"
	"syscall"
	"time"

	"github.com/ticplab/ticplab/node/control"
)

// Monitor keeps one timer set until it is stopped. A nil *Monitor does nothing.
type Monitor struct {
	interval time.Duration
	epoch    time.Time

	mutex sync.Mutex
	timer *time.Timer // nil once closed
	log   stallLog
}

// Start sets timers that are interval apart on average.
func Start(interval time.Duration) *Monitor {
	m := &Monitor{interval: interval, epoch: time.Now()}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.timer = time.AfterFunc(m.expectNext(m.read()), m.fire)
	return m
}

func (m *Monitor) fire() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.timer != nil {
		now := m.read()
		m.log.woke(now)
		m.timer.Reset(m.expectNext(now))
	}
}

// expectNext returns the wait for the next timer. It is random, so that timers
// keep step neither with a CPU quota's period nor with the nodes beside this one.
func (m *Monitor) expectNext(now reading) time.Duration {
	wait := m.interval/2 + rand.N(m.interval)
	m.log.expect(now, wait)
	return wait
}

func (m *Monitor) read() reading {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only on bad arguments
	return reading{wall: time.Since(m.epoch), cpu: time.Duration(usage.Utime.Nano() + usage.Stime.Nano())}
}

// Stop closes the monitor, and returns the stalls that reached past start, which is
// when the node's roles began. With the zero time it returns all.
func (m *Monitor) Stop(start time.Time) *control.Lateness {
	if m == nil {
		return nil
	}
	m.Close()
	now := m.read()
	m.log.woke(now) // after a stall, this call may come before the overdue timer
	return &control.Lateness{Elapsed: now.wall, Stalls: m.log.since(max(start.Sub(m.epoch), 0))}
}

// Close cancels the timer. It may be called more than once.
func (m *Monitor) Close() {
	if m == nil {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.timer != nil {
		m.timer.Stop()
		m.timer = nil
	}
}
