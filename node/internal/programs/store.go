package programs

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

// The orchestrator's scripts know these names too.
const (
	workPrefix = "ticplab-work-"
	idFile     = "ticplab-id"
)

// Store is the folder that holds programs' files by their digests, and their
// working folders. It is for one goroutine at a time.
type Store struct {
	dir string
	// verified has the files that matched their digests, as they were then.
	verified map[string]fs.FileInfo
}

// NewStore returns the store in dir. For "" that is the folder of this executable,
// which is known to be private and to allow programs.
func NewStore(dir string) *Store {
	if dir == "" {
		executable, _ := os.Executable() // without it, the working directory
		dir, _ = filepath.Abs(filepath.Dir(executable))
	}
	return &Store{dir: dir, verified: map[string]fs.FileInfo{}}
}

func (s *Store) path(digest string) string { return filepath.Join(s.dir, control.StoredName(digest)) }

// Find says which of the files the store lacks.
func (s *Store) Find(request control.FindFiles) control.FoundFiles {
	id, _ := os.ReadFile(filepath.Join(s.dir, idFile)) // without one, the folder counts as not shared
	response := control.FoundFiles{Dir: []byte(s.dir), ID: strings.TrimSpace(string(id))}
	for _, digest := range request.Digests {
		if !s.holds(digest) {
			response.Missing = append(response.Missing, digest)
		}
	}
	return response
}

// holds hashes a file unless it is as it was when last verified.
func (s *Store) holds(digest string) bool {
	file, err := os.Open(s.path(digest))
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // only read
	info, err := file.Stat()
	if err != nil {
		return false
	}
	if info.Mode() != control.StoredMode && file.Chmod(control.StoredMode) != nil {
		return false
	}
	then := s.verified[digest]
	if then != nil && os.SameFile(then, info) && then.Size() == info.Size() && then.ModTime().Equal(info.ModTime()) {
		return true
	}
	found, err := spool.Digest(file, info.Size())
	if err != nil || hex.EncodeToString(found[:]) != digest {
		return false
	}
	s.verified[digest] = info
	return true
}

// install puts a stored file into dir, as a hard link where there can be one.
func (s *Store) install(file protocols.File, dir string) error {
	if !filepath.IsLocal(file.Name) || !s.holds(file.Digest) {
		return fmt.Errorf("the host has no intact copy of %s", file.Name)
	}
	from, to := s.path(file.Digest), filepath.Join(dir, file.Name)
	if os.Link(from, to) == nil {
		return nil
	}
	original, err := os.Open(from)
	if err != nil {
		return err
	}
	defer original.Close() //nolint:errcheck // only read
	duplicate, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, control.StoredMode)
	if err != nil {
		return err
	}
	_, err = io.Copy(duplicate, original)
	return errors.Join(err, duplicate.Close())
}
