// Package filelimit recognises the errors of a process that may open no more files.
package filelimit

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"syscall"

	"github.com/ticplab/ticplab/fault"
)

// Reached reports whether err comes from this process's limit on open files.
func Reached(err error) bool {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok { // it keeps only the text of its cause
		return strings.Contains(lookup.Err, syscall.EMFILE.Error())
	}
	return errors.Is(err, syscall.EMFILE)
}

// Explain replaces an error that comes from the limit by one that names the
// limit and the cure. It returns other errors as they are.
func Explain(err error) error {
	var limit syscall.Rlimit
	if !Reached(err) || syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) != nil {
		return err
	}
	return fault.New(fault.Failed, fmt.Errorf("not tried, as ticplab has %w on this machine: `ulimit -n` is %d", syscall.EMFILE, limit.Cur)).
		WithHint("raise `ulimit -n` to 5 for each host plus 100, which may need a higher `nofile` in /etc/security/limits.conf, or take fewer hosts with --limit")
}
