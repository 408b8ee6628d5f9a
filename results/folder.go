package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/setting"
)

const (
	manifestFile    = "manifest.json"
	coordinatesFile = "coordinates.json"
	trialsFile      = "trials.jsonl"
	temporarySuffix = ".draft"
)

// Folder is a run folder that is open for writing. It holds a lock that ends
// with Close or with the process. Its methods are not for concurrent use.
type Folder struct {
	dir      string
	madeDir  bool
	trials   *os.File // also the lock: NFS locks only files that are open for writing
	size     int64    // of the whole lines in trials
	manifest *Manifest
}

// Create makes a run folder, or takes an empty one. If it is closed before a
// manifest is written, nothing is left behind.
func Create(dir string) (*Folder, error) {
	f, holdsRun, err := lockFolder(dir)
	if err == nil && holdsRun {
		_ = f.trials.Close()
		return nil, fault.Input("the folder already holds a run").At(dir, 0).
			WithHint("continue it with --resume, or name a new folder with -o")
	}
	return f, err
}

// Resume opens a run folder to add to it, and returns what it holds. Where no
// run has begun, it acts as Create and the Run is nil.
func Resume(dir string) (*Folder, *Run, error) {
	f, holdsRun, err := lockFolder(dir)
	if err != nil || !holdsRun {
		return f, nil, err
	}
	run, wholeBytes, err := readFolder(dir, f.trials)
	if err == nil {
		err = f.truncate(wholeBytes)
	}
	if err != nil {
		_ = f.trials.Close()
		return nil, nil, err
	}
	f.manifest = new(run.Manifest)
	return f, run, nil
}

func lockFolder(dir string) (f *Folder, holdsRun bool, err error) {
	_, err = os.Stat(dir)
	f = &Folder{dir: dir, madeDir: errors.Is(err, fs.ErrNotExist)}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, false, unwritable(err)
	}
	if _, err := inspectFolder(dir); err != nil {
		return nil, false, err
	}
	if f.trials, err = os.OpenFile(filepath.Join(dir, trialsFile), os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, false, unwritable(err)
	}
	if err = f.lock(); err == nil {
		holdsRun, err = inspectFolder(dir) // again: a run may have come and gone before the lock
	}
	if err != nil {
		_ = f.trials.Close()
		return nil, false, err
	}
	return f, holdsRun, nil
}

func (f *Folder) lock() error {
	err := syscall.Flock(int(f.trials.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if err != nil && !errors.Is(err, syscall.EWOULDBLOCK) {
		return fault.New(fault.Failed, fmt.Errorf("cannot lock the folder: %w", err)).At(f.dir, 0).
			WithHint("name a folder on a file system that has locks with -o")
	}
	// The lock's last holder may have removed the file.
	held, _ := f.trials.Stat()
	named, _ := os.Stat(f.trials.Name())
	if err != nil || !os.SameFile(held, named) {
		return fault.Input("another run is writing to this folder").At(f.dir, 0).
			WithHint("wait for it to end, or name another folder with -o")
	}
	return nil
}

// inspectFolder refuses a folder that holds anything but a run, or what a run
// leaves that is killed before its manifest is written.
func inspectFolder(dir string) (holdsRun bool, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return false, unwritable(err)
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == manifestFile }) {
		_, err := readManifest(dir)
		return err == nil, err
	}
	for _, entry := range entries {
		if info, err := entry.Info(); err != nil || entry.Name() == trialsFile && info.Size() == 0 {
			continue
		}
		if !strings.HasPrefix(entry.Name(), manifestFile+temporarySuffix) {
			return false, fault.Input(fmt.Sprintf("the folder holds %q, and is not a run folder", entry.Name())).
				At(dir, 0).WithHint("name a new or empty folder with -o")
		}
	}
	return false, nil
}

func unwritable(err error) error {
	return fault.New(fault.BadInput, err).WithHint("name a place that you can write to with -o")
}

// truncate drops a torn last line, and ends a whole one that lacks only its newline.
func (f *Folder) truncate(size int64) error {
	if err := f.trials.Truncate(size); err != nil || size == 0 {
		return err
	}
	f.size = size
	last := make([]byte, 1)
	if _, err := f.trials.ReadAt(last, size-1); err != nil || last[0] == '\n' {
		return err
	}
	return f.write([]byte{'\n'})
}

// WriteManifest writes or replaces the manifest, which marks the run as
// unfinished. It comes before all other writes.
func (f *Folder) WriteManifest(manifest Manifest) error {
	manifest.Format, manifest.Unfinished = folderFormat, true
	if err := f.writeJSON(manifestFile, manifest); err != nil {
		return err
	}
	f.manifest = &manifest
	return nil
}

// WriteCoordinates writes or replaces the coordinates.
func (f *Folder) WriteCoordinates(coordinates *gnp.Map) error {
	if f.manifest == nil {
		return errNoManifest
	}
	return f.writeJSON(coordinatesFile, coordinates)
}

var errNoManifest = errors.New("a run folder's manifest must be written first")

// Append adds a line for each trial, and syncs once.
func (f *Folder) Append(trials ...Trial) error {
	if f.manifest == nil {
		return errNoManifest
	}
	var lines bytes.Buffer
	encoder := json.NewEncoder(&lines)
	for _, trial := range trials {
		if err := encoder.Encode(withoutNulls(trial)); err != nil {
			return fmt.Errorf("cannot record trial %s: %w", trial.Key(), err)
		}
	}
	return f.write(lines.Bytes())
}

func (f *Folder) write(lines []byte) error {
	_, err := f.trials.WriteAt(lines, f.size)
	if err == nil {
		err = f.trials.Sync()
	}
	if err != nil {
		return fault.New(fault.Failed, errors.Join(err, f.trials.Truncate(f.size))).
			WithHint("the earlier trials are kept: make room, then run the same command with --resume")
	}
	f.size += int64(len(lines))
	return nil
}

// Finish records that the run has no trial left to do.
func (f *Folder) Finish() error {
	if f.manifest == nil {
		return errNoManifest
	}
	f.manifest.Unfinished = false
	return f.writeJSON(manifestFile, f.manifest)
}

// Close releases the folder.
func (f *Folder) Close() error {
	if f.manifest == nil {
		_ = os.Remove(f.trials.Name())
		if f.madeDir {
			_ = os.Remove(f.dir)
		}
	}
	return f.trials.Close()
}

func (f *Folder) writeJSON(name string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return replaceFile(filepath.Join(f.dir, name), append(data, '\n'))
}

// replaceFile leaves either the old content or the new, whenever it is stopped.
func replaceFile(path string, data []byte) error {
	draft, err := os.OpenFile(fmt.Sprint(path, temporarySuffix, os.Getpid()), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		_ = os.Remove(draft.Name())
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // not every file system can sync a folder
		_ = dir.Close()
	}
	return nil
}

// withoutNulls spares the readers of a line from telling null from empty.
func withoutNulls(t Trial) Trial {
	t.Workload = orEmpty(t.Workload)
	t.Warnings = orEmpty(t.Warnings)
	if t.Params == nil {
		t.Params = setting.Params{}
	}
	if t.Collection != nil {
		t.Collection = new(*t.Collection)
		t.Missing = orEmpty(t.Missing)
	}
	t.Sessions = slices.Clone(t.Sessions)
	for i := range t.Sessions {
		t.Sessions[i].Missing = orEmpty(t.Sessions[i].Missing)
	}
	return t
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
