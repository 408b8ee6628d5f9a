package collect

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"strconv"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

// Ticket admits one source to one session. It holds a secret key, and must be
// given to [Serve] only once: a second use would repeat the cipher's nonces.
type Ticket struct {
	member protocols.Member
	key    control.Key
}

// String leaves out the key, so that it does not reach a log by accident.
func (t Ticket) String() string { return fmt.Sprintf("ticket %d", t.member) }

// GoString leaves out the key from the format %#v.
func (t Ticket) GoString() string { return t.String() }

// LogValue leaves out the key from package slog, which would call MarshalText.
// slog does not call it for a ticket inside a slice, a map or a struct.
func (t Ticket) LogValue() slog.Value { return slog.StringValue(t.String()) }

// MarshalText writes the ticket as text without spaces, key included.
func (t Ticket) MarshalText() ([]byte, error) {
	key, err := t.key.MarshalText()
	return fmt.Appendf(nil, "%d-%s", t.member, key), err
}

// UnmarshalText reads what MarshalText wrote.
func (t *Ticket) UnmarshalText(text []byte) error {
	number, key, _ := bytes.Cut(text, []byte("-"))
	member, err := strconv.ParseUint(string(number), 10, 32)
	read := Ticket{member: protocols.Member(member)}
	if err != nil || member == 0 || member >= protocols.MaxMembers || read.key.UnmarshalText(key) != nil {
		return errors.New("a ticket is a number, a hyphen and 64 hexadecimal digits")
	}
	*t = read
	return nil
}
