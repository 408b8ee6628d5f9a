package sim

import (
	"cmp"
	"fmt"
	"path"
	"runtime"
	"strings"
)

// limits stop a trial that would never end, or use up the memory.
type limits struct {
	idleSteps int   // events without both time moving on and a packet being sent
	inFlight  int64 // packets; a sender can outrun an unlimited queue
}

// defaultLimits are about eight million idle events and two million packets.
var defaultLimits = limits{idleSteps: 1 << 23, inFlight: 1 << 21}

// failure is the reason for which a trial was aborted.
type failure string

// abort ends the trial at once. It unwinds the stack, since it may be called
// from within a machine that would never return.
func abort(reason string) { panic(failure(reason)) }

// catchFailure calls f, and makes an abort or a machine's panic the trial's failure.
func (s *simulation) catchFailure(f func()) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case failure:
			s.failure = cmp.Or(s.failure, string(cause))
		default:
			s.failure = cmp.Or(s.failure, fmt.Sprintf("%v panicked at %v in %s: %v", s.active, s.now, panicSite(), cause))
		}
	}()
	f()
}

// panicSite names the line that panicked, without the addresses and folders
// that would make two runs' records differ.
func panicSite() string {
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(strings.TrimPrefix(frame.Function, "internal/"), "runtime") {
			return fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line)
		}
	}
}
