package results

import (
	"errors"
	"os"

	"github.com/ticplab/ticplab/fault"
)

// lineFile is a file of a run folder that grows by whole lines.
type lineFile struct {
	*os.File
	size     int64 // of its whole lines
	unsynced bool
}

func openLineFile(path string) (*lineFile, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	return &lineFile{File: file}, nil
}

// keep drops a torn last line, and ends a whole one that lacks only its newline.
func (f *lineFile) keep(wholeBytes int64) error {
	if err := f.Truncate(wholeBytes); err != nil || wholeBytes == 0 {
		return err
	}
	f.size = wholeBytes
	last := make([]byte, 1)
	if _, err := f.ReadAt(last, wholeBytes-1); err != nil || last[0] == '\n' {
		return err
	}
	return f.append([]byte{'\n'})
}

// append writes all of lines, or none.
func (f *lineFile) append(lines []byte) error {
	if _, err := f.WriteAt(lines, f.size); err != nil {
		return writeFailed(errors.Join(err, f.Truncate(f.size)))
	}
	f.size += int64(len(lines))
	f.unsynced = true
	return nil
}

// sync does nothing for a file that was never opened, or has not grown.
func (f *lineFile) sync() error {
	if f == nil || !f.unsynced {
		return nil
	}
	if err := f.Sync(); err != nil {
		return writeFailed(err)
	}
	f.unsynced = false
	return nil
}

func (f *lineFile) close() error {
	if f == nil {
		return nil
	}
	return errors.Join(f.sync(), f.Close())
}

func writeFailed(err error) error {
	return fault.New(fault.Failed, err).WithHint("the earlier trials are kept: free some disk space, then run the same command with --resume")
}
