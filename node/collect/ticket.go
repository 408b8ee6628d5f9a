package collect

import (
	"bytes"
	"errors"
	"fmt"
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
