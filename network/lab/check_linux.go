package lab

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/ticplab/ticplab/fault"
)

// namespaceSysctls are the sysctls by which distributions deny user namespaces.
var namespaceSysctls = []struct{ sysctl, denying, allowing string }{
	{"kernel.apparmor_restrict_unprivileged_userns", "1", "0"},
	{"kernel.unprivileged_userns_clone", "0", "1"},
	{"user.max_user_namespaces", "0", "10000"},
	{"user.max_net_namespaces", "0", "10000"},
}

func check() error {
	if baseDir != "" {
		return nil
	}
	process := reexec(probeMode)
	process.SysProcAttr = isolation()
	output, err := process.CombinedOutput()
	if err == nil {
		return nil
	}
	if cause, _, _ := strings.Cut(string(output), "\n"); cause != "" {
		err = errors.New(cause)
	} else if refusal, ok := errors.AsType[*os.PathError](err); ok {
		err = fmt.Errorf("making namespaces: %w", refusal.Err)
	}
	return fault.New(fault.Failed, fmt.Errorf("the lab cannot run here: %w", err)).WithHint(namespaceHint() + ", or " + orSimulate)
}

// probe does all that a lab needs privileges for. Some systems grant a
// namespace and deny each use of it.
func probe() error {
	if err := setUpNamespaces(tempDir()); err != nil {
		return err
	}
	_, _, err := new(Lab).buildNetwork([]string{"probe"})
	return err
}

func namespaceHint() string {
	for _, o := range namespaceSysctls {
		value, err := os.ReadFile("/proc/sys/" + strings.ReplaceAll(o.sysctl, ".", "/"))
		if err == nil && strings.TrimSpace(string(value)) == o.denying {
			return fmt.Sprintf("allow it with sudo sysctl %s=%s", o.sysctl, o.allowing)
		}
	}
	return "run it where user namespaces, veth and packet sockets are allowed (a container needs --privileged)"
}
