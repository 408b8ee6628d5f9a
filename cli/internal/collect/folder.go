package collect

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// FileName returns the name of a host's file. Bytes that would make it a path,
// hide it, or pass it for an option are written as %XX, and so is % itself.
func FileName(host string) string {
	var name strings.Builder
	for at, size := 0, 0; at < len(host); at += size {
		var r rune
		r, size = utf8.DecodeRuneInString(host[at:])
		if unicode.IsPrint(r) && r != utf8.RuneError && !strings.ContainsRune(`/\%`, r) && (at > 0 || r != '.' && r != '-') {
			name.WriteRune(r)
			continue
		}
		for _, c := range []byte(host[at : at+size]) {
			fmt.Fprintf(&name, "%%%02X", c)
		}
	}
	return name.String()
}

// Folder is where a job's files go.
type Folder struct {
	dir string
	// allowed are the permissions that the umask leaves to a file that is no program.
	allowed   fs.FileMode
	lastRound int64
}

// Prepare makes dir, and checks that it can be written.
func Prepare(dir string) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	probe := filepath.Join(dir, ".ticplab-part-"+rand.Text())
	if err := os.Mkdir(probe, 0o777); err != nil {
		return nil, err
	}
	info, err := os.Stat(probe)
	if err := errors.Join(err, os.Remove(probe)); err != nil {
		return nil, err
	}
	f := &Folder{dir: dir, allowed: info.Mode().Perm() & 0o666}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if round, err := strconv.ParseInt(entry.Name(), 10, 31); err == nil {
			f.lastRound = max(f.lastRound, round)
		}
	}
	return f, err
}

// NewRound makes the folder of the next round. It passes over the numbers that
// another process has taken meanwhile, and reports whether there were any.
func (f *Folder) NewRound() (dir string, shared bool, err error) {
	if err := os.MkdirAll(f.dir, 0o777); err != nil { // it may have been moved away
		return "", false, err
	}
	for ; ; shared = true {
		f.lastRound++
		dir = filepath.Join(f.dir, strconv.FormatInt(f.lastRound, 10))
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return dir, shared, err
		}
	}
}
