package programs

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/ticplab/ticplab/protocols"
)

const (
	// maxPrinted is how many bytes a command may print to stdout, and to stderr.
	// All are held, since a figure may stand anywhere in them.
	maxPrinted = 16 << 20
	// An error quotes at most this many lines and bytes of a command's output.
	quotedLines = 5
	quotedBytes = 500
)

var errTooMuchOutput = fmt.Errorf("printed more than %d MiB", maxPrinted>>20)

// capture holds what a command prints to one stream.
type capture struct {
	mutex   sync.Mutex
	printed []byte
}

func (c *capture) Write(data []byte) (int, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.printed)+len(data) > maxPrinted {
		return 0, errTooMuchOutput
	}
	c.printed = append(c.printed, data...)
	return len(data), nil
}

func (c *capture) bytes() []byte {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.Clip(c.printed)
}

// excerpt returns the start and the end of the output, within protocols.MaxOutput.
func (c *capture) excerpt() []byte {
	const noteRoom = 64
	const half = (protocols.MaxOutput - noteRoom) / 2
	printed := c.bytes()
	if len(printed) <= protocols.MaxOutput {
		return printed
	}
	note := fmt.Appendf(nil, "\n[%d bytes left out]\n", len(printed)-2*half)
	return slices.Concat(printed[:half], note, printed[len(printed)-half:])
}

// lastLines returns the end of the output on one line.
func (c *capture) lastLines() string {
	printed := bytes.TrimSpace(c.bytes())
	tail := string(printed[max(0, len(printed)-quotedBytes):])
	var lines []string
	for line := range strings.FieldsFuncSeq(tail, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if words := strings.Fields(line); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	return strings.Join(lines[max(0, len(lines)-quotedLines):], " | ")
}
