package results

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ticplab/ticplab/fault"
)

// Merge joins the shards of one run into the new folder dir, and leaves the shards
// as they are. The folder is an unfinished run without shards: resuming it runs
// the confirmations, and any trial that the shards lack. The Gaps of the returned
// run name the shards that are absent or unfinished.
func Merge(dir string, shardDirs ...string) (*Run, error) {
	shards, err := openShards(shardDirs)
	if err != nil {
		return nil, err
	}
	first := shards[0]
	if first.shard().n == 1 {
		return nil, fault.Input("this run is not a shard").At(first.Dirs[0], 0).WithHint("name the folders that ticplab run --shard K/N wrote")
	}
	// A resumed run goes on with the first shard's hosts and coordinates.
	hosts := slices.Clone(first.Manifest.Hosts)
	coordinates := first.Coordinates
	run := joinShards(shards)
	run.Manifest.Hosts = hosts
	run.Coordinates = coordinates
	run.Manifest.Shard = ""
	run.Manifest.ShardRepeats = nil
	run.Manifest.MergedFrom = run.Dirs
	// Where a search tried a size that another shard swept, the sweep's trial counts.
	slices.SortStableFunc(run.Trials, func(a, b Trial) int {
		return cmp.Or(cmp.Compare(a.Phase, b.Phase), cmp.Compare(a.Repeat, b.Repeat))
	})
	run.dropDuplicates()

	if _, err := ReadManifest(dir); err == nil {
		return nil, fault.Input("the folder already holds a run").At(dir, 0).WithHint("name a new folder with -o")
	}
	folder, err := Create(dir)
	if err != nil {
		return nil, err
	}
	return run, errors.Join(folder.writeMerged(run), folder.Close())
}

// writeMerged writes the trials last. If it is stopped, the folder can be resumed or removed.
func (f *Folder) writeMerged(run *Run) error {
	if err := f.WriteManifest(run.Manifest); err != nil {
		return err
	}
	if run.Coordinates != nil {
		if err := f.WriteCoordinates(run.Coordinates); err != nil {
			return err
		}
	}
	for _, shardDir := range run.Dirs {
		if err := errors.Join(f.copyFiles(shardDir, inputsDir), f.copyFiles(shardDir, capturesDir), f.copyFiles(shardDir, outputDir), f.copyLog(shardDir)); err != nil {
			return err
		}
	}
	if err := f.Discard(run.Discarded...); err != nil {
		return err
	}
	return f.Append(run.Trials...)
}

func (f *Folder) copyFiles(shardDir, subdir string) error {
	from := filepath.Join(shardDir, subdir)
	if info, err := os.Lstat(from); err != nil || !info.IsDir() {
		return ignoreAbsent(err)
	}
	entries, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if !entry.Type().IsRegular() {
			continue // a link in a folder from elsewhere could name any file
		}
		content, err := os.ReadFile(filepath.Join(from, entry.Name()))
		if err == nil {
			err = f.writeFileAt(filepath.Join(f.dir, subdir, entry.Name()), content)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *Folder) copyLog(shardDir string) error {
	path := filepath.Join(shardDir, logFile)
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return ignoreAbsent(err)
	}
	lines, err := os.ReadFile(path)
	if err == nil {
		_, err = f.Log().Write(lines)
	}
	return err
}

func ignoreAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
