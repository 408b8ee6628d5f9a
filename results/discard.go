package results

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// The Reason of a [Discarded] attempt starts with one of these.
const (
	// ReasonDisturbed marks an attempt whose figures the testbed distorted.
	ReasonDisturbed = "disturbed"
	// ReasonSuperseded marks a trial that has no place beside newer trials.
	ReasonSuperseded = "superseded"
	// ReasonLostHosts marks a trial that lost hosts, and that a resumed run replaced.
	ReasonLostHosts = "lost hosts"
)

// Discard adds a line to discarded.jsonl for each attempt, and syncs once.
func (f *Folder) Discard(attempts ...Discarded) error {
	var lines bytes.Buffer
	encoder := json.NewEncoder(&lines)
	for _, attempt := range attempts {
		if err := encoder.Encode(Discarded{withoutNulls(attempt.Trial), attempt.Reason}); err != nil {
			return fmt.Errorf("cannot record trial %s: %w", attempt.Key(), err)
		}
	}
	return f.appendDiscarded(lines.Bytes())
}

func (f *Folder) appendDiscarded(lines []byte) error {
	if f.manifest == nil {
		return errNoManifest
	}
	if len(lines) == 0 {
		return nil
	}
	if f.discarded == nil {
		file, err := openLineFile(filepath.Join(f.dir, discardedFile))
		if err != nil {
			return writeFailed(err)
		}
		f.discarded = file
		syncDir(f.dir)
	}
	if err := f.discarded.append(lines); err != nil {
		return err
	}
	return f.discarded.sync()
}

// Supersede is [Folder.DiscardStored] with a reason of [ReasonSuperseded] and why.
func (f *Folder) Supersede(why string, matches func(*Trial) bool) error {
	return f.DiscardStored(ReasonSuperseded+": "+why, matches)
}

// DiscardStored moves the trials that match from trials.jsonl to discarded.jsonl.
// If the process is killed on the way, no trial is lost, and the same call
// completes the move.
func (f *Folder) DiscardStored(reason string, matches func(*Trial) bool) error {
	// Only the lock's holder writes this draft, so one name serves all processes.
	file, err := createDraft(filepath.Join(f.dir, trialsFile+temporarySuffix))
	if err != nil {
		return writeFailed(err)
	}
	draft := &lineFile{File: file}
	if err := f.supersedeWith(draft, reason, matches); err != nil {
		_ = draft.Close()
		_ = os.Remove(draft.Name())
		return err
	}
	syncDir(f.dir)
	replaced := f.trials
	f.trials = draft
	return replaced.Close()
}

func (f *Folder) supersedeWith(draft *lineFile, reason string, matches func(*Trial) bool) error {
	// The draft is locked before it takes the name, so the folder is never unlocked.
	if err := lockFile(draft.File); err != nil {
		return err
	}
	recorded, err := f.discardedLines()
	if err != nil {
		return err
	}
	quoted, _ := json.Marshal(reason) // a string always encodes
	var moved []byte
	path, decoder := filepath.Join(f.dir, trialsFile), trialDecoder{}
	lines := bufio.NewScanner(io.NewSectionReader(f.trials, 0, f.trials.size))
	lines.Buffer(nil, int(f.trials.size)+1)
	for lines.Scan() {
		// Lines are copied as text, which keeps the fields of later releases.
		line := lineContent(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		trial, err := decoder.decode(line)
		if err != nil {
			return fmt.Errorf("%s changed during the run: %w", path, err)
		}
		if !matches(&trial) {
			if err := draft.append(slices.Concat(line, []byte{'\n'})); err != nil {
				return err
			}
		} else if withReason := fmt.Sprintf("%s,\"reason\":%s}\n", line[:len(line)-1], quoted); !recorded[withReason] {
			moved = append(moved, withReason...)
		}
	}
	if err := errors.Join(lines.Err(), draft.sync()); err != nil {
		return err
	}
	if err := f.appendDiscarded(moved); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

func (f *Folder) discardedLines() (map[string]bool, error) {
	lines := map[string]bool{}
	if f.discarded == nil {
		return lines, nil
	}
	content, err := io.ReadAll(io.NewSectionReader(f.discarded, 0, f.discarded.size))
	for line := range bytes.Lines(content) {
		lines[string(line)] = true
	}
	return lines, err
}
