package push

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/internal/text"
)

// File is a file of this machine, ready to be pushed.
type File struct {
	file     *os.File
	original spool.Original
}

// Open reads the file at path once, for its hash.
func Open(path string) (*File, error) {
	info, err := os.Stat(path) // first, since opening a pipe would block
	switch {
	case err != nil:
		return nil, fault.New(fault.BadInput, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))).WithHint("FILE is on this machine, and DEST on the hosts")
	case !info.Mode().IsRegular():
		return nil, fault.Input(path + " is not a regular file").WithHint("pack a folder with tar, and save a stream to a file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.New(fault.BadInput, err).WithHint("push a file that you can read")
	}
	f := &File{file, spool.Original{Name: text.Raw(filepath.Base(path)), Size: info.Size(), Mode: info.Mode().Perm()}}
	f.original.Digest, err = spool.Digest(file, info.Size())
	if err == nil {
		if n, _ := file.ReadAt(make([]byte, 1), info.Size()); n > 0 { // any error is its end
			err = errors.New("it is longer than its reported size")
		}
	}
	if err != nil {
		f.Close()
		return nil, fault.New(fault.BadInput, fmt.Errorf("cannot read %s: %w", path, err)).WithHint("if it is changing, push a copy")
	}
	return f, nil
}

// Size returns the file's bytes.
func (f *File) Size() int64 { return f.original.Size }

// Close frees the file.
func (f *File) Close() { _ = f.file.Close() } // it was only read

// packetReader reads a file for one sender of packets.
type packetReader struct {
	file  *File
	ahead spool.ReadAhead
}

// ReadAt implements [io.ReaderAt], for one goroutine.
func (r *packetReader) ReadAt(buffer []byte, offset int64) (int, error) {
	if err := r.ahead.Fill(r.file.file, r.file.Size(), buffer, offset); err != nil {
		return 0, err
	}
	return len(buffer), nil
}
