package fleet

import "golang.org/x/sys/unix"

// bootClock counts sleep on macOS, where Go's own clock is CLOCK_UPTIME_RAW.
const bootClock = unix.CLOCK_MONOTONIC_RAW
