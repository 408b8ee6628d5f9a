// Package testenv lets a test skip, with its reason, where the machine lacks
// something. Under CI=true such a skip is a failure.
package testenv

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing ends a test that cannot run here.
func Missing(tb testing.TB, reason string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatal("cannot run under CI: " + reason)
	}
	tb.Skip(reason)
}

// Program returns the path of an installed program.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(tb, name+" is not installed")
	return ""
}

// Root ends the test unless it runs as root.
func Root(tb testing.TB) {
	tb.Helper()
	if os.Geteuid() != 0 {
		Missing(tb, "needs root")
	}
}

// Checkout returns the top folder of the source tree.
func Checkout(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}

// Data returns the path of a published data set, such as "rtt/SeattleData_1".
func Data(tb testing.TB, name string) string {
	tb.Helper()
	path, err := FindData(Checkout(tb), name)
	if err != nil {
		Missing(tb, err.Error())
	}
	return path
}

// FindData is Data outside a test. The data sets are not part of the project:
// they lie under $TICPLAB_DATA, or else in shared/data beside the checkout.
func FindData(checkout, name string) (string, error) {
	dir := os.Getenv("TICPLAB_DATA")
	if dir == "" {
		dir = filepath.Join(checkout, "..", "shared", "data")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		return "", errors.New("data set " + name + " is absent; set TICPLAB_DATA to its folder")
	}
	return path, nil
}
