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
	discardedFile   = "discarded.jsonl"
	logFile         = "run.log"
	inputsDir       = "inputs"
	outputDir       = "output"
	capturesDir     = "pcap"
	pageFile        = "report.html"
	temporarySuffix = ".draft"
)

// dataFiles are those of a run folder that cannot be made again.
var dataFiles = []string{manifestFile, coordinatesFile, trialsFile, discardedFile, logFile}

// Folder is a run folder that is open for writing. It holds a lock that ends
// with Close or with the process. Its methods are not for concurrent use.
type Folder struct {
	dir      string
	madeDir  bool
	trials   *lineFile // also the lock: NFS locks only files that are open for writing
	manifest *Manifest
	// discarded and log are nil until they are needed.
	discarded, log *lineFile
	unlogged       *bytes.Buffer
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
	run, whole, err := readFolder(dir, f.trials)
	if err == nil {
		err = f.dropTornLines(whole)
	}
	if err != nil {
		_ = f.closeFiles()
		return nil, nil, err
	}
	f.manifest = new(run.Manifest)
	return f, run, nil
}

func (f *Folder) dropTornLines(whole wholeBytes) error {
	if err := f.trials.keep(whole.trials); err != nil {
		return err
	}
	path := filepath.Join(f.dir, discardedFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	file, err := openLineFile(path)
	if err != nil {
		return unwritable(err)
	}
	f.discarded = file
	return file.keep(whole.discarded)
}

func lockFolder(dir string) (f *Folder, holdsRun bool, err error) {
	_, err = os.Stat(dir)
	f = &Folder{dir: dir, unlogged: new(bytes.Buffer), madeDir: errors.Is(err, fs.ErrNotExist)}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, false, unwritable(err)
	}
	if _, err := inspectFolder(dir); err != nil {
		return nil, false, err
	}
	if f.trials, err = openLineFile(filepath.Join(dir, trialsFile)); err != nil {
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

func lockFile(file *os.File) error {
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
}

func (f *Folder) lock() error {
	err := lockFile(f.trials.File)
	if err != nil && !errors.Is(err, syscall.EWOULDBLOCK) {
		return fault.New(fault.Failed, fmt.Errorf("cannot lock the folder: %w", err)).At(f.dir, 0).
			WithHint("use -o to name a folder on a file system that supports locks")
	}
	// The lock's last holder may have removed or replaced the file.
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
	if i := slices.IndexFunc(entries, redirectsWrites); i >= 0 {
		return false, fault.Input(fmt.Sprintf("%s is a link or a special file, so a run would write outside the folder", entries[i].Name())).
			At(dir, 0).WithHint("replace it with a regular file, or name another folder with -o")
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == manifestFile }) {
		_, err := ReadManifest(dir)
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

// redirectsWrites reports whether a write to entry would land elsewhere. The JSON
// files are replaced by renaming, which follows no link.
func redirectsWrites(entry fs.DirEntry) bool {
	written := []string{trialsFile, discardedFile, logFile, inputsDir, capturesDir, outputDir, pageFile}
	return slices.Contains(written, entry.Name()) && !entry.Type().IsRegular() && !entry.IsDir()
}

func unwritable(err error) error {
	return fault.New(fault.BadInput, err).WithHint("use -o to name a folder that you can write to")
}

// WriteManifest writes or replaces the manifest, which marks the run as
// unfinished. It comes before all other writes.
func (f *Folder) WriteManifest(manifest Manifest) error {
	manifest.Format, manifest.Unfinished = folderFormat, true
	if err := f.writeJSON(manifestFile, manifest); err != nil {
		return err
	}
	f.manifest = &manifest
	return f.flushLog()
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
	if err := f.AppendUnsynced(trials...); err != nil {
		return err
	}
	return f.Sync()
}

// AppendUnsynced adds a line for each trial. The lines outlast the process at
// once, and a power cut only after Sync, Finish or Close.
func (f *Folder) AppendUnsynced(trials ...Trial) error {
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
	return f.trials.append(lines.Bytes())
}

// Sync puts the trials and the log on the disk.
func (f *Folder) Sync() error { return errors.Join(f.trials.sync(), f.log.sync()) }

// Finish records that the run has no trial left to do.
func (f *Folder) Finish() error {
	if f.manifest == nil {
		return errNoManifest
	}
	if err := f.Sync(); err != nil {
		return err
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
	return f.closeFiles()
}

// closeFiles releases the lock last.
func (f *Folder) closeFiles() error {
	return errors.Join(f.log.close(), f.discarded.close(), f.trials.close())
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
	draft, err := createDraft(fmt.Sprint(path, temporarySuffix, os.Getpid()))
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
	syncDir(filepath.Dir(path))
	return nil
}

// createDraft makes a new file at path, and never writes through a link that was left there.
func createDraft(path string) (*os.File, error) {
	_ = os.Remove(path) // if it stays, the next call fails
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync() // not every file system can sync a folder
		_ = dir.Close()
	}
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
