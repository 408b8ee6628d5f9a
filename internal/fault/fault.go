// Package fault defines the types that the public package fault exports. They
// stay at this import path because the released API (fleet.ErrUnheard) names it.
package fault

import "fmt"

// Class is the kind of an error, which decides the exit status.
type Class int

// Error is a lower-case statement of a problem, with a hint at the next step.
type Error struct {
	Class Class
	File  string
	Line  int
	Err   error
	Hint  string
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
