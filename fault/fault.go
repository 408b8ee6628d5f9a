// Package fault gives errors what the command line needs to show them: a
// place in a file, a next step, and a class that decides the exit status.
package fault

import (
	"errors"
	"fmt"
)

// Class says whose problem an error is.
type Class int

// The classes have the values of their exit statuses.
const (
	Failed     Class = 1
	BadInput   Class = 2
	Incomplete Class = 3 // finished, but some hosts or trials are missing
)

// Error is a lower-case statement of a problem, with a hint at the next step.
type Error struct {
	Class Class
	File  string
	Line  int
	Err   error
	Hint  string
}

// New returns an error of the given class that wraps err.
func New(class Class, err error) *Error {
	return &Error{Class: class, Err: err}
}

// Input returns a BadInput error that states problem.
func Input(problem string) *Error {
	return New(BadInput, errors.New(problem))
}

// At places the error in a file. Line 0 means the whole file.
func (e *Error) At(file string, line int) *Error {
	e.File, e.Line = file, line
	return e
}

// WithHint names the next step.
func (e *Error) WithHint(hint string) *Error {
	e.Hint = hint
	return e
}

func (e *Error) Error() string {
	text := e.Err.Error()
	switch {
	case e.Line > 0:
		text = fmt.Sprintf("%s:%d: %s", e.File, e.Line, text)
	case e.File != "":
		text = e.File + ": " + text
	}
	if e.Hint != "" {
		text += "\nhint: " + e.Hint
	}
	return text
}

func (e *Error) Unwrap() error { return e.Err }

// ClassOf returns the class of the outermost Error in err, or Failed.
func ClassOf(err error) Class {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Class
	}
	return Failed
}
