// Package control is the language between the orchestrator and a node, spoken
// on the node's stdin and stdout.
//
// The node writes [Greeting] and a [Host]. After that it only answers: each
// [Beat] with a Beat, [Resolve] with [Resolved], and in a trial [Open] with
// [Opened], [Connect] with [Connected], and [Stop] with [Stopped] and one
// [Report] for each role. [Start] has no answer. Between Connected and Stopped
// it may say [Done] once.
//
// A frame is a kind byte, a 32-bit big-endian length, and that much JSON.
package control

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/ticplab/ticplab/internal/text"
)

// Greeting is a node's first output. A login shell may print before it.
const Greeting = "\x00ticplab-node\x00"

const (
	maxNoise   = 1 << 20
	noiseShown = 200
	headerSize = 5
)

// ErrGarbled says that the other side does not speak this language.
var ErrGarbled = errors.New("garbled control message")

// Kind tells messages apart.
type Kind byte

// Message is any of the package's messages.
type Message interface{ Kind() Kind }

// Frame is a message that is yet to be decoded.
type Frame struct {
	Kind Kind
	body []byte
}

// Write sends messages in one call of w.
func Write(w io.Writer, messages ...Message) error {
	var frames []byte
	for _, message := range messages {
		body, err := json.Marshal(message)
		if err != nil {
			return err
		}
		frames = binary.BigEndian.AppendUint32(append(frames, byte(message.Kind())), uint32(len(body)))
		frames = append(frames, body...)
	}
	_, err := w.Write(frames)
	return err
}

// Read returns the next frame, unless it is longer than limit says once its
// header has come. Memory is taken only as bytes arrive.
func Read(r io.Reader, limit func(Kind) int64) (Frame, error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return Frame{}, err
	}
	kind, size := Kind(header[0]), int64(binary.BigEndian.Uint32(header[1:]))
	if most := limit(kind); size > most {
		return Frame{}, fmt.Errorf("%w: %q claims %d bytes, where %d are allowed", ErrGarbled, header[:], size, most)
	}
	body, err := io.ReadAll(io.LimitReader(r, size))
	if err == nil && int64(len(body)) < size {
		err = io.ErrUnexpectedEOF
	}
	return Frame{kind, body}, err
}

// Decode returns the message in frame, which must be of that type.
func Decode[M Message](frame Frame) (M, error) {
	var message M
	if frame.Kind != message.Kind() {
		return message, fmt.Errorf("%w: kind %q came in place of %q", ErrGarbled, frame.Kind, message.Kind())
	}
	if err := json.Unmarshal(frame.body, &message); err != nil {
		return message, fmt.Errorf("%w: %s", ErrGarbled, Clean(err.Error()))
	}
	return message, nil
}

// SkipToGreeting reads up to the end of the greeting.
func SkipToGreeting(r *bufio.Reader) error {
	var noise []byte
	for !bytes.HasSuffix(noise, []byte(Greeting)) {
		c, err := r.ReadByte()
		switch {
		case err != nil && len(bytes.TrimSpace(noise)) > 0:
			tail := bytes.TrimSpace(noise[max(0, len(noise)-noiseShown):])
			return fmt.Errorf("%w; in place of the node's greeting came: %s", err, Clean(string(tail)))
		case err != nil:
			return err
		case len(noise) == maxNoise:
			return errors.New("the host printed 1 MB and no greeting of the node: quieten its shell's start-up files")
		}
		noise = append(noise, c)
	}
	return nil
}

// maxText is the most bytes of a node's text that are kept.
const maxText = 1000

// Clean makes a node's text short, and safe to show.
func Clean(s string) string {
	if len(s) > maxText {
		s = s[:maxText] + "..."
	}
	return text.Printable(s)
}

// Watch returns a reader that calls heard whenever r yields bytes.
func Watch(r io.Reader, heard func()) io.Reader { return watched{r, heard} }

type watched struct {
	io.Reader
	heard func()
}

func (w watched) Read(buffer []byte) (int, error) {
	n, err := w.Reader.Read(buffer)
	if n > 0 {
		w.heard()
	}
	return n, err
}
