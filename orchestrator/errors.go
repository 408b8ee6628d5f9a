package orchestrator

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/go-multierror"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/testbed"
)

// HostError is the error of one host.
type HostError struct {
	Host string
	Err  error
}

func (e *HostError) Error() string { return e.Host + ": " + e.Err.Error() }

func (e *HostError) Unwrap() error { return e.Err }

// Failures returns a *multierror.Error with a *HostError for each host that
// has an error, or nil if none has. Its text puts identical errors on one line,
// as in "h[3-9]: connection refused", and gives each hint once.
func Failures(hosts []testbed.Host) error {
	all := &multierror.Error{ErrorFormat: fold}
	for _, host := range hosts {
		if host.Err != nil {
			all = multierror.Append(all, &HostError{host.Name, host.Err})
		}
	}
	return all.ErrorOrNil()
}

var problemPattern = regexp.MustCompile(`.+(\nhint: .*)?`)

func fold(errs []error) string {
	var messages []string
	hosts := map[string][]string{}
	for _, err := range errs {
		failure, ok := errors.AsType[*HostError](err)
		if !ok { // appended by a caller
			failure = &HostError{"ticplab", err}
		}
		// A host may have several problems, a line each, and each may have its hint.
		for _, message := range problemPattern.FindAllString(failure.Err.Error(), -1) {
			if hosts[message] == nil {
				messages = append(messages, message)
			}
			hosts[message] = append(hosts[message], failure.Host)
		}
	}
	var lines []string
	for _, message := range messages {
		problem, hint, hinted := strings.Cut(message, "\nhint: ")
		lines = append(lines, hostrange.Fold(hosts[message])+": "+problem)
		hint = "  hint: " + hint
		if hinted && !slices.Contains(lines, hint) {
			lines = append(lines, hint)
		}
	}
	return strings.Join(lines, "\n")
}
