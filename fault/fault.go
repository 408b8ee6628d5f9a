// Package fault classifies the errors of ticplab's packages. An error has a
// class that decides the exit status, a position in a file, and a next step.
//
// This package is meant for use by other modules.
package fault

import (
	"errors"

	"github.com/ticplab/ticplab/internal/fault"
)

// Class is the kind of an error, which decides the exit status.
type Class = fault.Class

// The classes have the values of their exit statuses.
const (
	Failed     Class = 1
	BadInput   Class = 2
	Incomplete Class = 3 // finished, but some hosts or trials are missing
)

// Error is a lower-case statement of a problem. Its fields are Class, File and
// Line (0 for the whole file), the wrapped Err, and a Hint at the next step. The
// methods At(file, line) and WithHint(hint) set them, and return the error.
type Error = fault.Error

// New returns an error of the given class that wraps err.
func New(class Class, err error) *Error {
	return &Error{Class: class, Err: err}
}

// Input returns a BadInput error that states problem.
func Input(problem string) *Error {
	return New(BadInput, errors.New(problem))
}

// ClassOf returns the class of the outermost Error in err, or Failed.
func ClassOf(err error) Class {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Class
	}
	return Failed
}
