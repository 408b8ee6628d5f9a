// Package spool holds real data at both ends of a transfer, in bounded memory. The
// stream between the ends is the data followed by its [Checksum]. The sending end can
// be read at any offset while it is still being produced, and the receiving end
// takes pieces in any order and gives nothing out until all are verified.
package spool

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
)

const (
	// DefaultLimit is the most bytes of data in a stream, unless another limit is given.
	// It keeps a command that never ends from filling a disk.
	DefaultLimit = 4 << 30
	// headSize is how many bytes of an outgoing stream are kept in memory.
	headSize = 256 << 10
	// pieceSize is the most bytes that one read or write of a file moves.
	pieceSize = 64 << 10
	// newFileMode is that of a file that a shell creates, before the umask.
	newFileMode = 0o666
)

var errChanged = errors.New("the data does not match its hash: if it is a file that is being rewritten, collect a copy")

func tooLarge(limit int64) error {
	return fmt.Errorf("the data is larger than the limit of %d bytes", limit)
}

// Outgoing is a stream that is produced in the background.
type Outgoing struct {
	checksum Checksum

	mutex sync.Mutex
	head  []byte
	// rest has the data past head at their own offsets. It is a temporary file,
	// unless it is the file that the data comes from.
	rest    *os.File
	inPlace bool
	ahead   ReadAhead // of rest
	size    int64     // of the data that is ready
	digest  []byte    // nil until all is
	err     error

	mode   fs.FileMode
	stderr tail
	// changed has a value if size or err may have changed since Next last looked.
	changed chan struct{}
	stop    func() // ends the producer
}

func newOutgoing(checksum Checksum, stop func()) *Outgoing {
	return &Outgoing{checksum: checksum, mode: newFileMode, changed: make(chan struct{}, 1), stop: stop}
}

// FromReader spools all that r yields, with a [SHA256], and fails past limit bytes. A read of r
// that is under way outlasts Close.
func FromReader(r io.Reader, limit int64) *Outgoing {
	o := newOutgoing(SHA256, func() {})
	go func() { o.finish(o.consume(r, limit)) }()
	return o
}

// consume makes the data of r ready as it comes, and returns its digest.
func (o *Outgoing) consume(r io.Reader, limit int64) ([]byte, error) {
	hash := o.checksum.newHash()
	piece := make([]byte, pieceSize)
	for size := int64(0); ; {
		n, readErr := r.Read(piece)
		size += int64(n)
		if size > limit {
			return nil, tooLarge(limit)
		}
		hash.Write(piece[:n])
		if err := o.add(piece[:n]); err != nil {
			return nil, err
		}
		if readErr == io.EOF { // one that is wrapped reports a failure
			return hash.Sum(nil), nil
		} else if readErr != nil {
			return nil, readErr
		}
	}
}

func (o *Outgoing) add(piece []byte) error {
	kept, spill, err := o.addToHead(piece)
	if err != nil {
		return err
	}
	// The lock is not held meanwhile, so that a slow disk holds up no packet. Only this goroutine changes size.
	if spill != nil {
		if _, err := spill.WriteAt(piece[kept:], o.size+int64(kept)); err != nil {
			return spillError(err)
		}
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.size += int64(len(piece))
	o.notify()
	return nil
}

// addToHead keeps what fits in memory, and returns the file for the rest if that must be written.
func (o *Outgoing) addToHead(piece []byte) (kept int, spill *os.File, err error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.err != nil {
		return 0, nil, o.err
	}
	kept = min(len(piece), headSize-len(o.head))
	o.head = append(o.head, piece[:kept]...)
	if kept == len(piece) || o.inPlace {
		return kept, nil, nil
	}
	if o.rest == nil {
		if o.rest, err = newTempFile(); err != nil {
			return 0, nil, spillError(err)
		}
	}
	return kept, o.rest, nil
}

func spillError(err error) error { return fmt.Errorf("keeping the data until it is sent: %w", err) }

// newTempFile returns a file without a name. /tmp comes late, since it is often memory.
func newTempFile() (file *os.File, err error) {
	for _, dir := range []string{os.Getenv("TMPDIR"), "/var/tmp", "/tmp", "."} {
		if dir == "" {
			continue
		}
		file, err = os.CreateTemp(dir, "ticplab-spool-")
		if err == nil {
			return file, os.Remove(file.Name())
		}
	}
	return nil, err
}

func (o *Outgoing) finish(digest []byte, err error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.err == nil {
		o.digest = digest
		o.err = err
	}
	o.notify()
}

func (o *Outgoing) notify() {
	select {
	case o.changed <- struct{}{}:
	default:
	}
}

// Mode returns the permissions of the file that the data comes from, or else
// those of a new file.
func (o *Outgoing) Mode() fs.FileMode {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.mode
}

// Next waits for the bytes at offset, and returns up to most of them, or io.EOF
// at the stream's end. It is for one goroutine at a time.
func (o *Outgoing) Next(ctx context.Context, offset int64, most int) ([]byte, error) {
	for ctx.Err() == nil {
		size, final, err := o.Size()
		switch {
		case err != nil:
			return nil, err
		case offset < size:
			piece := make([]byte, min(size-offset, int64(most)))
			return piece, o.Fill(piece, offset)
		case final:
			return nil, io.EOF
		}
		select {
		case <-o.changed:
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

// Size returns how many bytes of the stream are ready, and whether those are
// all. An error means that it will never be whole.
func (o *Outgoing) Size() (size int64, final bool, err error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.size + int64(len(o.digest)), o.digest != nil, o.err
}

// Fill fills buffer with bytes that are ready, from offset on.
func (o *Outgoing) Fill(buffer []byte, offset int64) error {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if offset < 0 || offset > o.size+int64(len(o.digest)-len(buffer)) {
		return errors.New("bytes were asked for that are not ready")
	}
	if offset < int64(len(o.head)) {
		n := copy(buffer, o.head[offset:])
		buffer = buffer[n:]
		offset += int64(n)
	}
	if n := min(int64(len(buffer)), o.size-offset); n > 0 {
		if err := o.ahead.Fill(o.rest, o.size, buffer[:n], offset); errors.Is(err, io.EOF) {
			return errShrunk
		} else if err != nil {
			return err
		}
		buffer = buffer[n:]
		offset += n
	}
	if len(buffer) > 0 {
		copy(buffer, o.digest[offset-o.size:])
	}
	return nil
}

// Close ends the production, and frees the file.
func (o *Outgoing) Close() error {
	o.finish(nil, os.ErrClosed)
	o.stop()
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.rest == nil || o.inPlace {
		return nil
	}
	return o.rest.Close()
}
