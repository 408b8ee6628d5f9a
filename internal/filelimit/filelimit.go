// Package filelimit recognises the errors of a process that may open no more files.
package filelimit

import (
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/ticplab/ticplab/fault"
)

// Reached reports whether err comes from this process's limit on open files.
// The resolver and the node keep only the text of such an error. A host's own
// comes from its C library, which writes it with a capital letter.
func Reached(err error) bool {
	return err != nil && (errors.Is(err, syscall.EMFILE) || strings.Contains(err.Error(), syscall.EMFILE.Error()))
}

// Explain replaces an error that comes from a limit on open files by one that
// names the limit and the cure. It returns other errors as they are.
func Explain(err error) error {
	if errors.Is(err, syscall.ENFILE) {
		return fault.New(fault.Failed, fmt.Errorf("this machine has run out of file descriptors: %w", syscall.ENFILE)).
			WithHint("close other programs on this machine, or ask root to raise fs.file-max (kern.maxfiles on macOS)")
	}
	var limit syscall.Rlimit
	if !Reached(err) || syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) != nil {
		return err
	}
	return fault.New(fault.Failed, fmt.Errorf("ticplab has %w on this machine: `ulimit -n` is %d", syscall.EMFILE, limit.Cur)).
		WithHint("raise `ulimit -n` to 5 times the number of hosts plus 100 (this may need a higher `nofile` in /etc/security/limits.conf), or select fewer hosts with --limit")
}
