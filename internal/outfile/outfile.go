// Package outfile writes the files that a user names: whole or not at all.
package outfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"syscall"

	"github.com/ticplab/ticplab/fault"
)

// Write replaces the file at path, or leaves it as it was.
func Write(path string, data []byte) error {
	var b Batch
	if err := b.Add(path, data); err != nil {
		return err
	}
	return b.Commit()
}

// Batch replaces several files, and none until the content of all is on the disk.
// A file keeps its mode, and a symbolic link its target. Add may be called concurrently.
type Batch struct {
	mu    sync.Mutex
	files []pendingFile
}

type pendingFile struct {
	path string
	// draft is renamed to target. A stream has neither, and gets data.
	draft, target string
	data          []byte
}

// Add writes data beside path, whose folder must exist.
func (b *Batch) Add(path string, data []byte) error {
	file := pendingFile{path: path, data: data}
	if !IsStream(path) {
		target, _ := followLinks(path)
		draft, err := writeDraft(target, data)
		if err != nil {
			return writeError(path, err)
		}
		file = pendingFile{path: path, draft: draft, target: target}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.files = append(b.files, file)
	return nil
}

// Commit puts the files in place, in the order in which they were added.
func (b *Batch) Commit() error {
	defer b.Discard()
	for len(b.files) > 0 {
		if err := b.files[0].commit(); err != nil {
			return writeError(b.files[0].path, err)
		}
		b.files = b.files[1:]
	}
	return nil
}

// Discard removes what was added and not committed.
func (b *Batch) Discard() {
	for _, file := range b.files {
		if file.draft != "" {
			_ = os.Remove(file.draft) // the caller reports the failure that led here
		}
	}
	b.files = nil
}

func (f pendingFile) commit() error {
	if f.draft != "" {
		return os.Rename(f.draft, f.target)
	}
	// Appending spares what a shell's >> has already put behind a descriptor.
	stream, err := os.OpenFile(f.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = stream.Write(f.data)
	return cmp.Or(err, stream.Close())
}

// IsStream reports whether path is a pipe, a device or an open descriptor such
// as /dev/stdout. These cannot be replaced, and have no folder for further files.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return false
	}
	_, isDescriptor := followLinks(path)
	return isDescriptor || !info.Mode().IsRegular()
}

var descriptorFolder = regexp.MustCompile(`^(/dev|/proc/.+)/fd$`)

// followLinks returns the file that path leads to, which need not exist.
func followLinks(path string) (target string, isDescriptor bool) {
	const maxLinks = 40 // as in Linux, so that opening the result reports a loop
	for range maxLinks {
		// Unlike Dir, Split leaves "link/.." for EvalSymlinks to resolve.
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
		if err != nil {
			break
		}
		path = filepath.Join(dir, name)
		if descriptorFolder.MatchString(dir) {
			return path, true
		}
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		path = next
		if !filepath.IsAbs(next) {
			path = dir + string(filepath.Separator) + next
		}
	}
	return path, false
}

func writeDraft(target string, data []byte) (string, error) {
	old, err := writableFile(target)
	if err != nil {
		return "", err
	}
	mode := fs.FileMode(0o666)
	if old != nil {
		mode = old.Mode().Perm()
	}
	draft, err := os.OpenFile(filepath.Join(filepath.Dir(target), ".draft-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return "", err
	}
	if old != nil {
		// Not every user may give a file away, and not every file system has modes.
		if owner, ok := old.Sys().(*syscall.Stat_t); ok && draft.Chown(int(owner.Uid), int(owner.Gid)) != nil {
			_ = draft.Chown(-1, int(owner.Gid))
		}
		_ = draft.Chmod(mode) // undoes the umask
	}
	_, err = draft.Write(data)
	if err = cmp.Or(err, draft.Sync(), draft.Close()); err != nil {
		_ = os.Remove(draft.Name())
		return "", err
	}
	return draft.Name(), nil
}

// writableFile returns nil if there is no file. It refuses a read-only one,
// which a rename would replace.
func writableFile(path string) (fs.FileInfo, error) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	return info, cmp.Or(err, file.Close())
}

// MakeFolder makes dir and its parents, with the errors of Write.
func MakeFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return writeError(dir, err)
	}
	return nil
}

// writeError names the user's file in place of the draft.
func writeError(path string, err error) error {
	class, hint := fault.BadInput, "choose a path that you can write to"
	if cause, ok := errors.AsType[syscall.Errno](err); ok {
		err = cause
		switch cause {
		case syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG:
			class, hint = fault.Failed, "free some disk space, or choose a path on another disk"
		case syscall.EIO, syscall.EPIPE:
			class = fault.Failed
		default:
		}
	}
	return fault.New(class, fmt.Errorf("cannot write: %w", err)).At(path, 0).WithHint(hint)
}
