// Package control is the protocol between the orchestrator and a node, on the node's
// stdin and stdout.
//
// The node writes [Greeting] and a [Host]. After that it only answers requests: each
// [Heartbeat] with a Heartbeat, [Resolve] with [Resolved], the requests for connectivity
// checks as [OpenChecks] describes, and in a trial [Open]
// with [Opened], [Connect] with [Connected], and [Stop] with [Stopped] and one
// [Report] for each role. [Start] has no response. Between Connected and Stopped the
// node may send [Done] once.
//
// A frame is a kind byte, a 32-bit big-endian length, and that much JSON. The data of
// collect and push has messages of its own: see [OpenSource].
//
// This package is not meant for use by other modules, and may change with any
// release. It is public only because the orchestrator imports it. Use package node
// to build a node, and package cli to control nodes.
package control

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// Greeting is a node's first output. A login shell may print before it.
const Greeting = "\x00ticplab-node\x00"

const (
	// maxBanner is the most bytes that a login shell may print before the greeting.
	maxBanner = 1 << 20
	// bannerShown is how many of the banner's last bytes an error quotes.
	bannerShown = 200
	// headerSize is the bytes of a frame's kind and length.
	headerSize = 5
)

// ErrGarbled says that the other side has broken the protocol.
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
		body, err := encode(message)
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
	kind := Kind(header[0])
	size := int64(binary.BigEndian.Uint32(header[1:]))
	if allowed := limit(kind); size > allowed {
		return Frame{}, fmt.Errorf("%w: the header %q claims %d bytes, but the limit is %d", ErrGarbled, header[:], size, allowed)
	}
	body, err := io.ReadAll(io.LimitReader(r, size))
	if err == nil && int64(len(body)) < size {
		err = io.ErrUnexpectedEOF
	}
	return Frame{kind, body}, err
}

// Decode returns the message in frame, which must be of that type. Text from a node
// comes back short, and safe to show.
func Decode[M Message](frame Frame) (M, error) {
	var message M
	if frame.Kind != message.Kind() {
		return message, fmt.Errorf("%w: received kind %q, expected %q", ErrGarbled, frame.Kind, message.Kind())
	}
	if err := json.Unmarshal(frame.body, &message); err != nil {
		return message, fmt.Errorf("%w: %s", ErrGarbled, sanitize(err.Error()))
	}
	if m, ok := any(&message).(sanitizer); ok {
		m.sanitizeText()
	}
	return message, nil
}

// SkipToGreeting reads up to the end of the greeting.
func SkipToGreeting(r *bufio.Reader) error {
	var banner []byte
	for !bytes.HasSuffix(banner, []byte(Greeting)) {
		c, err := r.ReadByte()
		switch {
		case err != nil && len(bytes.TrimSpace(banner)) > 0:
			tail := bytes.TrimSpace(banner[max(0, len(banner)-bannerShown):])
			return fmt.Errorf("%w; instead of the node's greeting, the host printed: %s", err, sanitize(string(tail)))
		case err != nil:
			return err
		case len(banner) == maxBanner:
			return errors.New("the host printed 1 MB but no greeting from the node: stop its shell's start-up files from printing")
		}
		banner = append(banner, c)
	}
	return nil
}

// NotifyOnRead returns a reader that calls notify whenever r yields bytes.
func NotifyOnRead(r io.Reader, notify func()) io.Reader { return notifyingReader{r, notify} }

type notifyingReader struct {
	io.Reader
	notify func()
}

func (w notifyingReader) Read(buffer []byte) (int, error) {
	n, err := w.Reader.Read(buffer)
	if n > 0 {
		w.notify()
	}
	return n, err
}
