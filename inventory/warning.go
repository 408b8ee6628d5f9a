package inventory

import (
	"fmt"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
)

// maxWarnings keeps the warnings of a large inventory within a screen.
const maxWarnings = 20

// position is a line of a file. Line 0 is the whole file.
type position struct {
	file string
	line int
}

func (p position) String() string {
	if p.line == 0 {
		return p.file
	}
	return fmt.Sprintf("%s:%d", p.file, p.line)
}

func (p position) fail(err error) *fault.Error {
	return fault.New(fault.BadInput, err).At(p.file, p.line)
}

// warning is a message about a position, and perhaps about some hosts.
type warning struct {
	position
	message string
	hosts   []string
}

// warnings holds each message once, at the first position that it applies to.
type warnings struct {
	list      []*warning
	byMessage map[string]*warning
}

func (w *warnings) add(at position, message string, hosts ...string) {
	known := w.byMessage[message]
	if known == nil {
		if w.byMessage == nil {
			w.byMessage = map[string]*warning{}
		}
		known = &warning{position: at, message: message}
		w.byMessage[message] = known
		w.list = append(w.list, known)
	}
	known.hosts = append(known.hosts, hosts...)
}

func (w *warnings) lines() []string {
	var lines []string
	for _, one := range w.list[:min(len(w.list), maxWarnings)] {
		line := one.String() + ": "
		if len(one.hosts) > 0 {
			line += hostrange.Brief(one.hosts) + ": "
		}
		lines = append(lines, text.Printable(line+one.message))
	}
	if rest := len(w.list) - maxWarnings; rest > 0 {
		lines = append(lines, fmt.Sprintf("the inventory has %d more warnings", rest))
	}
	return lines
}
