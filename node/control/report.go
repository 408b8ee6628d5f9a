package control

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/ticplab/ticplab/protocols"
)

// maxEntries bounds each of a report's lists of flows, traces and warnings.
const maxEntries = 4096

// Report is the report of one role.
type Report protocols.Report

// Kind implements [Message].
func (Report) Kind() Kind { return 'r' }

// shortList refuses a long JSON array without storing it. Two bytes of JSON can
// stand for a struct of a hundred, so a limit on bytes is not enough.
type shortList struct{}

func (*shortList) UnmarshalJSON(data []byte) error {
	var entries []skipped
	if err := json.Unmarshal(data, &entries); err != nil {
		return err
	}
	if len(entries) > maxEntries {
		return fmt.Errorf("a role's result lists %d entries, but the limit is %d", len(entries), maxEntries)
	}
	return nil
}

type skipped struct{}

func (*skipped) UnmarshalJSON([]byte) error { return nil }

// UnmarshalJSON refuses a report that would take far more memory than its own
// size or that contradicts itself, and makes its text safe to show.
func (r *Report) UnmarshalJSON(data []byte) error {
	var lists struct{ Sent, Received, Traces, Warnings shortList }
	if err := json.Unmarshal(data, &lists); err != nil {
		return err
	}
	if err := json.Unmarshal(data, (*protocols.Report)(r)); err != nil {
		return err
	}
	for i := range r.Traces {
		t := &r.Traces[i]
		if len(t.Times) != len(t.Values) {
			return errors.New("a trace has different numbers of times and values")
		}
		t.Name = sanitize(t.Name)
		t.Unit = sanitize(t.Unit)
		t.Of = sanitize(t.Of)
	}
	for i, warning := range r.Warnings {
		r.Warnings[i] = sanitize(warning)
	}
	r.Failure = sanitize(r.Failure)
	if o := r.Output; o != nil {
		if max(len(o.Stdout), len(o.Stderr)) > protocols.MaxOutput {
			return errors.New("a program's output is too long")
		}
		o.Title = sanitize(o.Title)
		o.Failure = sanitize(o.Failure)
	}
	r.Facts = sanitizeFacts(r.Facts)
	for name := range r.Counters {
		if name != sanitize(name) {
			return errors.New("a counter's name is not printable")
		}
	}
	return nil
}
