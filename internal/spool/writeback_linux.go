package spool

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback has the disk begin on a range of file. The final sync reports any failure.
func startWriteback(file *os.File, offset, length int64) {
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.SyncFileRange(int(fd), offset, length, unix.SYNC_FILE_RANGE_WRITE) })
	}
}
