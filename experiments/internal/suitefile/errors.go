package suitefile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/go-multierror"

	"github.com/ticplab/ticplab/fault"
)

const (
	// maxErrors is how many errors end the reading of a file. It bounds the work on a hostile one.
	maxErrors = 100
	// shownErrors, with their hints, fill about one screen.
	shownErrors = 20
)

// Errors collects the errors of one file. The zero value is empty.
type Errors struct{ list []error }

// Add records err, unless it is nil or known, or the list is full. An alias or
// a sweep may meet the same error many times.
func (e *Errors) Add(err error) {
	if err != nil && !e.Full() && !slices.ContainsFunc(e.list, func(known error) bool { return known.Error() == err.Error() }) {
		e.list = append(e.list, err)
	}
}

// AddFirstOfLine is Add for errors whose text differs with each value of a sweep.
func (e *Errors) AddFirstOfLine(err error) {
	if !slices.ContainsFunc(e.list, func(known error) bool { return lineOfError(known) == lineOfError(err) }) {
		e.Add(err)
	}
}

// Full reports whether looking for more errors is of no use.
func (e *Errors) Full() bool { return len(e.list) >= maxErrors }

// Err returns nil, the only error, or a *multierror.Error in the order of the lines.
func (e *Errors) Err() error {
	if len(e.list) == 1 {
		return e.list[0]
	}
	sorted := slices.SortedStableFunc(slices.Values(e.list), func(a, b error) int { return cmp.Compare(lineOfError(a), lineOfError(b)) })
	return (&multierror.Error{Errors: sorted, ErrorFormat: formatErrors}).ErrorOrNil()
}

func lineOfError(err error) int {
	if placed, ok := errors.AsType[*fault.Error](err); ok {
		return placed.Line
	}
	return 0
}

func formatErrors(errs []error) string {
	var lines []string
	for _, err := range errs[:min(len(errs), shownErrors)] {
		lines = append(lines, err.Error())
	}
	total := fmt.Sprintf("the suite has %d errors", len(errs))
	if len(errs) >= maxErrors {
		total += " or more"
	}
	if len(errs) > shownErrors {
		total += fmt.Sprintf("; these are the first %d", shownErrors)
	}
	return strings.Join(append(lines, total), "\n")
}

// Err returns the errors met anywhere in the file, as [Errors.Err] does.
func (s *Section) Err() error { return s.document.errors.Err() }

// Failed reports whether s or a section within it has an error. What was read
// from it is then incomplete, and a check of that would only give follow-on errors.
func (s *Section) Failed() bool { return s.failed || s.failedWithin || s.Aborted() }

// Aborted reports whether the rest of the file should be left unread.
func (s *Section) Aborted() bool { return s.document.aborted || s.document.errors.Full() }

func (s *Section) line(key string) int {
	if e, ok := s.node.find(key); ok {
		return e.line
	}
	return s.node.line
}

// Problem returns an error on the line of key, or else of the section.
func (s *Section) Problem(key, problem, hint string) error {
	return fault.Input(problem).At(s.document.file, s.line(key)).WithHint(hint)
}

// Fail records a Problem.
func (s *Section) Fail(key, problem, hint string) { s.failAt(s.line(key), problem, hint) }

// FailWith is Fail for an error that may bring its own hint.
func (s *Section) FailWith(key string, err error) {
	problem, hint, _ := strings.Cut(err.Error(), "\nhint: ")
	s.Fail(key, problem, hint)
}

// FailSilently is Fail for the consequence of an error that has been recorded.
func (s *Section) FailSilently() { s.markFailed() }

// Abort is Fail for a limit on the whole file, which all that follows would exceed too.
func (s *Section) Abort(key, problem, hint string) {
	s.Fail(key, problem, hint)
	s.document.aborted = true
}

// Require fails if key is absent. It adds no error where an unknown key, which
// has its own, may have been meant as key.
func (s *Section) Require(key, problem, hint string) {
	switch {
	case s.Has(key):
	case slices.Contains(s.meant, key), slices.Contains(s.meant, ""):
		s.markFailed()
	default:
		s.Fail("", problem, cmp.Or(s.misspelling(key), hint))
	}
}

// misspelling is the hint for a key that decides which others a section has, and so is read before Allow.
func (s *Section) misspelling(key string) string {
	for _, e := range s.node.entries {
		if !s.checked && s.document.advise(e.key, []string{key}).Meant == key {
			return fmt.Sprintf("write %s in place of %s", key, e.key)
		}
	}
	return ""
}

func (s *Section) failAt(line int, problem, hint string) {
	if !s.document.aborted {
		s.document.errors.Add(fault.Input(problem).At(s.document.file, line).WithHint(hint))
	}
	s.markFailed()
}

func (s *Section) markFailed() {
	s.failed = true
	for outer := s.parent; outer != nil; outer = outer.parent {
		outer.failedWithin = true
	}
}
