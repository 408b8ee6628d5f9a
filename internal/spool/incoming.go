package spool

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Incoming reassembles a stream from its pieces. It is for one goroutine at a time.
type Incoming struct {
	// Dir is where it waits if it does not fit in memory, in a hidden file that
	// only its owner can read.
	Dir string
	// Limit is the most data that it takes.
	Limit int64
	// Checksum is that of the sending end.
	Checksum Checksum
	// Durable says that Commit will follow, so that the disk can begin early.
	Durable bool

	file   *os.File
	writer *backgroundWriter // of file
	// pending is adjacent pieces from offset at on, which take one write together.
	pending  []byte
	at       int64
	verified *io.SectionReader
}

// Put takes a piece. An error may be that of an earlier piece, which was written in the background.
func (in *Incoming) Put(piece []byte, offset int64) error {
	if offset < 0 || offset-int64(in.Checksum.size()) > in.Limit-int64(len(piece)) {
		return tooLarge(in.Limit)
	}
	for len(piece) > 0 {
		// Writes end at multiples of pieceSize, which lets the kernel cache the file in large pages.
		if len(in.pending) > 0 && (offset != in.at+int64(len(in.pending)) || offset%pieceSize == 0) {
			if err := in.flush(); err != nil {
				return err
			}
		}
		if len(in.pending) == 0 {
			in.at = offset
		}
		n := min(len(piece), pieceSize-int(offset%pieceSize))
		in.pending = append(in.pending, piece[:n]...)
		piece = piece[n:]
		offset += int64(n)
	}
	return nil
}

func (in *Incoming) flush() (err error) {
	if in.file == nil {
		in.file, err = os.OpenFile(filepath.Join(in.Dir, ".ticplab-part-"+rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
		in.writer = newBackgroundWriter(in.file, newStreamHash(in.Checksum, in.Checksum.size()), in.Durable)
	}
	if len(in.pending) < pieceSize {
		err = in.writer.writeAt(in.pending, in.at)
		in.pending = in.pending[:0]
		return err
	}
	err = in.writer.enqueue(chunk{buffer: (*[pieceSize]byte)(in.pending), length: pieceSize, offset: in.at})
	in.pending = newBuffer()[:0]
	return err
}

// drain returns once all pieces are in the file.
func (in *Incoming) drain() error {
	if err := in.flush(); err != nil {
		return err
	}
	return in.writer.wait()
}

// Verify hashes the rest of the stream, now that all its size bytes have been
// put, and returns its data if that matches the hash. The data is valid until Close.
func (in *Incoming) Verify(size int64) (*io.SectionReader, error) {
	var stored io.ReaderAt = bytes.NewReader(in.pending)
	digest := func(size int64) ([]byte, error) { return in.Checksum.of(stored, size) }
	if in.file != nil || in.at != 0 {
		if err := in.drain(); err != nil {
			return nil, err
		}
		stored = in.file
		digest = in.writer.digest
	}
	want := make([]byte, in.Checksum.size())
	size -= int64(len(want))
	if size < 0 {
		return nil, errChanged
	}
	if _, err := stored.ReadAt(want, size); err != nil {
		return nil, err
	}
	got, err := digest(size)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(got, want) {
		return nil, errChanged
	}
	in.verified = io.NewSectionReader(stored, 0, size)
	return in.verified, nil
}

// Commit makes the verified data appear at path, which must be on the file system
// of Dir, all at once and safe on disk. The umask is not applied to mode.
func (in *Incoming) Commit(path string, mode fs.FileMode) error {
	if in.verified == nil {
		return errors.New("the data has not been verified")
	}
	if err := in.drain(); err != nil {
		return err
	}
	_ = in.file.Chmod(mode) // fails on file systems without permissions, and leaves the file private
	if err := errors.Join(in.file.Truncate(in.verified.Size()), in.file.Sync(), in.file.Close()); err != nil {
		return err
	}
	if err := os.Rename(in.file.Name(), path); err != nil {
		return err
	}
	in.file = nil
	return nil
}

// Close removes whatever was not committed.
func (in *Incoming) Close() error {
	file := in.file
	in.file = nil
	in.pending = nil
	in.verified = nil
	if file == nil {
		return nil
	}
	_ = file.Close() // its content is not wanted
	_ = in.writer.wait()
	return os.Remove(file.Name())
}
