package spool

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/ticplab/ticplab/internal/text"
)

const (
	replicaPrefix = ".ticplab-push-"
	// maxLinks is how many symbolic links Linux follows in one path.
	maxLinks = 40
)

// Original describes a file of which replicas are made.
type Original struct {
	Name   text.Raw          `json:"name"`
	Size   int64             `json:"size"`
	Mode   fs.FileMode       `json:"mode"`
	Digest [sha256.Size]byte `json:"digest"`
}

// Replica is a copy that is being written under a hidden name. Unlike an
// [Incoming] it can be read all the while, so that it can be passed on.
type Replica struct {
	writeCache
	file     *os.File
	path     string
	original Original
	// committed is nil until the first Commit, and closed once err is final.
	committed chan struct{}
	err       error
}

// NewReplica starts the copy of original that is to appear at dest. As with scp,
// ~ is the home, a folder gets a file of the original's name, and a file that is
// there keeps its permissions.
func NewReplica(dest string, original Original) (*Replica, error) {
	path, err := resolve(dest, string(original.Name))
	if err != nil {
		return nil, err
	}
	old, err := os.Stat(path)
	replaces := err == nil
	if replaces && !old.Mode().IsRegular() {
		return nil, fmt.Errorf("%s exists, and is not a regular file", dest)
	}
	dir := filepath.Dir(path)
	removeStale(dir)
	mode := original.Mode.Perm()
	if replaces {
		mode = old.Mode().Perm()
	}
	file, err := os.OpenFile(filepath.Join(dir, replicaPrefix+rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, fmt.Errorf("cannot write to the folder of %s: %w", dest, errors.Unwrap(err))
	}
	_ = lock(file) // where there are no locks, removeStale gets none either
	r := &Replica{writeCache: writeCache{writer: newBackgroundWriter(file, newStreamHash(SHA256, 0), true)}, file: file, path: path, original: original}
	if replaces {
		if err := file.Chmod(mode); err != nil { // undoes the umask
			return nil, errors.Join(err, r.Close())
		}
	}
	return r, nil
}

func resolve(dest, name string) (string, error) {
	path := dest
	if dest == "~" || strings.HasPrefix(dest, "~/") {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", err
		}
		path = home + dest[1:]
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() || strings.HasSuffix(path, "/") {
		path += "/" + filepath.Base(name)
	}
	return followLinks(path)
}

// followLinks returns the file that a write to path would reach. Unlike
// [filepath.EvalSymlinks], it does not need that file to exist.
func followLinks(path string) (string, error) {
	next := path
	for range maxLinks {
		dir, name := filepath.Split(next)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return next, nil //nolint:nilerr // creating the copy there fails with the cause
		}
		next = filepath.Join(dir, name)
		target, err := os.Readlink(next)
		switch {
		case err != nil:
			return next, nil //nolint:nilerr // it is no link
		case filepath.IsAbs(target):
			next = target
		default:
			next = dir + "/" + target
		}
	}
	return "", fmt.Errorf("%s: %w", path, syscall.ELOOP)
}

func lock(file *os.File) error { return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }

// removeStale removes what killed nodes left in dir. A live replica is locked before
// its first byte is written. Failure here harms no copy, and is passed over.
func removeStale(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), replicaPrefix) || !entry.Type().IsRegular() {
			continue
		}
		file, err := os.Open(filepath.Join(dir, entry.Name()))
		if err != nil {
			continue
		}
		if info, err := file.Stat(); err == nil && info.Size() > 0 && lock(file) == nil {
			_ = os.Remove(file.Name())
		}
		_ = file.Close()
	}
}

// WriteAt implements [io.WriterAt].
func (r *Replica) WriteAt(piece []byte, offset int64) (int, error) {
	if offset > r.original.Size-int64(len(piece)) {
		return 0, tooLarge(r.original.Size)
	}
	if err := r.writeAt(piece, offset); err != nil {
		return 0, writeError(err)
	}
	return len(piece), nil
}

func writeError(err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		return fmt.Errorf("cannot write the copy: %w", cause) // its hidden name would keep hosts' errors from folding
	}
	return err
}

// ReadAt implements [io.ReaderAt]. It works until Close.
func (r *Replica) ReadAt(buffer []byte, offset int64) (int, error) {
	n, err := r.readAt(buffer, offset)
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Op == "write" {
		err = writeError(err)
	}
	return n, err
}

// Commit has the copy read back, verified, synced and renamed to its destination in the
// background. Call it until it reports that this is done, or has failed.
func (r *Replica) Commit() (safe bool, err error) {
	if r.committed == nil {
		if err := r.flush(); err != nil {
			return false, writeError(err)
		}
		r.committed = make(chan struct{})
		go func() {
			r.err = r.commit()
			close(r.committed)
		}()
	}
	select {
	case <-r.committed:
		return r.err == nil, r.err
	default:
		return false, nil
	}
}

// CommitAndWait is Commit for a caller that can wait.
func (r *Replica) CommitAndWait(ctx context.Context) error {
	if _, err := r.Commit(); err != nil {
		return err
	}
	select {
	case <-r.committed:
		return r.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *Replica) commit() error {
	if err := r.writer.wait(); err != nil {
		return writeError(err)
	}
	digest, err := r.writer.digest(r.original.Size)
	if err != nil {
		return err
	}
	if !bytes.Equal(digest, r.original.Digest[:]) {
		return errors.New("the copy does not match its hash: the file must not change while it is pushed")
	}
	if err := r.file.Sync(); err != nil {
		return err
	}
	return os.Rename(r.file.Name(), r.path)
}

// Close removes the copy, unless it has been committed.
func (r *Replica) Close() error {
	err := r.file.Close() // this cuts a commit short
	_ = r.writer.wait()   // the copy is committed, or not wanted
	if r.committed != nil {
		<-r.committed
		if r.err == nil {
			return err
		}
	}
	return os.Remove(r.file.Name())
}
