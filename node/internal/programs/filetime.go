package programs

import (
	"time"

	"golang.org/x/sys/unix"
)

// maxClockOffset is how far a file's times may be from this host's clock. It allows for
// the kernel's timer tick, and rules out a file server's clock and whole seconds.
const maxClockOffset = 20 * time.Millisecond

// changeTime returns when a file was last written or renamed, or the zero time.
// Unlike the modification time, no program can set it.
func changeTime(path string) time.Time {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return time.Time{}
	}
	return time.Unix(stat.Ctim.Unix())
}

// followsClock reports whether a file that was made after before has a change time that agrees.
func followsClock(path string, before time.Time) bool {
	changed := changeTime(path)
	return changed.After(before.Add(-maxClockOffset)) && changed.Before(time.Now().Add(maxClockOffset))
}
