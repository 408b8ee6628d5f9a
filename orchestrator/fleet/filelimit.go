package fleet

import (
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/ticplab/ticplab/fault"
)

// explainFileLimit names this machine as the cause of err if it has run out of file
// descriptors. The resolver and the node keep only the text of such an error. A host's
// own comes from its C library, which writes it with a capital letter.
func explainFileLimit(err error) error {
	if _, explained := errors.AsType[*fault.Error](err); explained {
		return err
	}
	switch {
	case errors.Is(err, syscall.ENFILE):
		return fault.New(fault.Failed, fmt.Errorf("this machine has run out of file descriptors: %w", syscall.ENFILE)).
			WithHint("end other programs here, or have root raise fs.file-max (kern.maxfiles on macOS)")
	case errors.Is(err, syscall.EMFILE) || strings.Contains(err.Error(), syscall.EMFILE.Error()):
		var limit syscall.Rlimit
		_ = syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) // fails only for an unknown resource
		return fault.New(fault.Failed, fmt.Errorf("ticplab may open only %d files on this machine: %w", limit.Cur, syscall.EMFILE)).
			WithHint("raise the limit with ulimit -n, or use fewer hosts with --limit")
	}
	return err
}
