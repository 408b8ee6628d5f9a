// Package passphrase asks the user for a secret as ssh does.
package passphrase

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"golang.org/x/term"
)

// Ask shows prompt on the terminal, or else through the program $SSH_ASKPASS.
// It follows $SSH_ASKPASS_REQUIRE as ssh(1) describes it.
func Ask(ctx context.Context, prompt string) ([]byte, error) {
	program, require := os.Getenv("SSH_ASKPASS"), os.Getenv("SSH_ASKPASS_REQUIRE")
	graphical := os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != ""
	usable := program != "" && (require == "force" || graphical && require != "never")
	if !usable || require != "force" && require != "prefer" {
		if tty, err := os.OpenFile("/dev/tty", os.O_RDWR, 0); err == nil {
			defer tty.Close() //nolint:errcheck // the prompt is all that is written
			return askOn(ctx, tty, prompt)
		}
	}
	if !usable {
		return nil, errors.New("there is no terminal to ask for its passphrase")
	}
	answer, err := exec.CommandContext(ctx, program, prompt).Output() //nolint:gosec // the user names this program, as for ssh
	if err != nil {
		return nil, fmt.Errorf("SSH_ASKPASS: %w", err)
	}
	return bytes.TrimRight(answer, "\r\n"), nil
}

func askOn(ctx context.Context, tty *os.File, prompt string) ([]byte, error) {
	fd := int(tty.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return nil, err
	}
	fmt.Fprint(tty, prompt)
	defer fmt.Fprintln(tty)
	var answer []byte
	done := make(chan error, 1)
	go func() {
		var err error
		answer, err = term.ReadPassword(fd)
		done <- err
	}()
	select {
	case err := <-done:
		return answer, err
	case <-ctx.Done():
		return nil, errors.Join(ctx.Err(), term.Restore(fd, state)) // or Ctrl-C would leave the echo off
	}
}
