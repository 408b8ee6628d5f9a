package sshdial

import (
	"errors"
	"fmt"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/orchestrator/internal/sshconfig"
	"github.com/ticplab/ticplab/testbed"
)

// Stage is a step of a login.
type Stage int

// The stages, in their order.
const (
	Lookup Stage = iota + 1
	Handshake
	HostKey
	Authentication
)

// Refusal is a failure that may be this client's own, so that the ssh program
// might still log in. A server that is down or silent, or whose key is revoked,
// gives other errors.
type Refusal struct {
	Err   error
	Stage Stage
	// Server is the host or bastion at which the login failed.
	Server *sshconfig.HostConfig
	// ChangedKey says that known_hosts has keys for the server, but not the one shown.
	ChangedKey bool
	// Denial is set at the stage Authentication. It is equal for logins in which
	// ssh would have the same credentials and meet the same demands.
	Denial string
}

func (r *Refusal) Error() string { return r.Err.Error() }

func (r *Refusal) Unwrap() error { return r.Err }

// Is matches [testbed.ErrRefused], but not for a handshake, which a booting host may cut short.
func (r *Refusal) Is(target error) bool { return target == testbed.ErrRefused && r.Stage != Handshake }

// withRemarks adds what the other side has said to an error, before its hint.
func withRemarks(err error, remarks string) error {
	if remarks == "" {
		return err
	}
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		extended := *refusal
		extended.Err = withRemarks(refusal.Err, remarks)
		return &extended
	}
	if known, ok := errors.AsType[*fault.Error](err); ok {
		return fault.New(known.Class, withRemarks(known.Err, remarks)).WithHint(known.Hint)
	}
	return fmt.Errorf("%w; %s", err, remarks)
}
