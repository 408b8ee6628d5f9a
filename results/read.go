package results

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/gnp"
	"github.com/ticplab/ticplab/setting"
)

const byteOrderMark = "\xef\xbb\xbf"

// wholeBytes says how much of each file of lines comes before a torn last line.
type wholeBytes struct{ trials, discarded int64 }

func readFolder(dir string, trials io.Reader) (*Run, wholeBytes, error) {
	var whole wholeBytes
	manifest, err := ReadManifest(dir)
	if err != nil {
		return nil, whole, err
	}
	run := &Run{Dirs: []string{dir}, Manifest: manifest}
	path := filepath.Join(dir, coordinatesFile)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		if run.Coordinates, err = gnp.ReadMapFile(path); err != nil {
			return nil, whole, err
		}
	}
	if whole.trials, err = run.readTrials(trials, filepath.Join(dir, trialsFile)); err != nil {
		return nil, whole, err
	}
	whole.discarded, err = run.readDiscarded(filepath.Join(dir, discardedFile))
	return run, whole, err
}

// ReadManifest reads the manifest of the run folder dir, and none of its trials.
func ReadManifest(dir string) (Manifest, error) {
	path := filepath.Join(dir, manifestFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return Manifest{}, fault.New(fault.BadInput, fmt.Errorf("not a run folder: %w", err)).At(dir, 0).
			WithHint("name the folder that ticplab run wrote, such as one under ./runs")
	}
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	// A newer format may have changed any other field, so this one is read alone.
	var version struct{ Format int }
	var manifest Manifest
	switch err = json.Unmarshal(data, &version); {
	case err != nil:
	case version.Format > folderFormat:
		return Manifest{}, fault.Input(fmt.Sprintf("the run has format %d, and this ticplab reads up to format %d", version.Format, folderFormat)).
			At(path, 0).WithHint("use a newer ticplab")
	case version.Format < 1:
		err = errors.New("it states no format")
	default:
		err = json.Unmarshal(data, &manifest)
	}
	if err != nil {
		return Manifest{}, fault.New(fault.BadInput, fmt.Errorf("not the manifest of a run: %w", err)).At(path, 0).
			WithHint("name a folder that ticplab run wrote, or restore this file from a copy")
	}
	return manifest, nil
}

func (r *Run) readTrials(from io.Reader, path string) (int64, error) {
	decoder := trialDecoder{}
	return r.readLines(from, path, "correct the line, or delete it and run that trial again with ticplab run --resume", func(line []byte) error {
		trial, err := decoder.decode(line)
		if err == nil {
			r.Trials = append(r.Trials, trial)
		}
		return err
	})
}

func (r *Run) readDiscarded(path string) (int64, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	if err != nil {
		return 0, fault.New(fault.BadInput, err).WithHint("copy the whole run folder")
	}
	defer file.Close() //nolint:errcheck // only read
	decoder := trialDecoder{}
	return r.readLines(file, path, "correct the line, or delete it: no statistic uses it", func(line []byte) error {
		trial, err := decoder.decode(line)
		if err != nil {
			return err
		}
		var rest struct{ Reason string }
		if err := json.Unmarshal(line, &rest); err != nil {
			return err
		}
		r.Discarded = append(r.Discarded, Discarded{trial, rest.Reason})
		return nil
	})
}

// readLines gives take each line that is not blank, and returns how many bytes
// hold whole lines. A line that take refuses is an error with hint, unless it is
// the last and torn.
func (r *Run) readLines(from io.Reader, path, hint string, take func(line []byte) error) (whole int64, err error) {
	lines := bufio.NewReaderSize(from, 1<<20)
	for number := 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		if content := lineContent(line); len(content) > 0 {
			if number == 1 && (bytes.HasPrefix(line, []byte("\xff\xfe")) || bytes.HasPrefix(line, []byte("\xfe\xff"))) {
				return 0, fault.Input("the file was saved as UTF-16").At(path, 0).WithHint("save it as UTF-8")
			}
			if err := take(content); err != nil {
				_, more := lines.Peek(1)
				if errors.Is(more, io.EOF) && truncatedLine(content) {
					r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: the last line is incomplete, and was skipped", path, number))
					return whole, nil
				}
				return 0, fault.New(fault.BadInput, fmt.Errorf("not a trial: %w", err)).At(path, number).WithHint(hint)
			}
		}
		whole += int64(len(line))
		if err != nil {
			return whole, nil //nolint:nilerr // the end of the file
		}
	}
}

func lineContent(line []byte) []byte {
	return bytes.TrimSpace(bytes.TrimPrefix(line, []byte(byteOrderMark)))
}

// truncatedLine reports whether line is the beginning of an object and no more. After a
// power cut, a file system may give zeros for the rest.
func truncatedLine(line []byte) bool {
	start, _, _ := bytes.Cut(line, []byte{0})
	if len(start) == 0 {
		return true
	}
	err := json.NewDecoder(bytes.NewReader(start)).Decode(new(json.RawMessage))
	return start[0] == '{' && errors.Is(err, io.ErrUnexpectedEOF)
}

// trialDecoder reads each distinct set of params once: they are most of a
// line, and all repeats have the same.
type trialDecoder map[string]trialLabel

type trialLabel struct {
	params   setting.Params
	workload []string
}

func (d trialDecoder) decode(line []byte) (Trial, error) {
	var raw struct {
		Trial
		Params   json.RawMessage `json:"params"`
		Workload json.RawMessage `json:"workload"`
	}
	if err := json.Unmarshal(line, &raw); err != nil {
		return Trial{}, err
	}
	key := string(raw.Params) + string(raw.Workload)
	label, known := d[key]
	if !known {
		if err := json.Unmarshal(raw.Params, &label.params); err != nil {
			return Trial{}, fmt.Errorf("params: %w", err)
		}
		if raw.Workload == nil {
			label.workload = slices.DeleteFunc(sortedKeys(label.params), func(name string) bool { return !slices.Contains(format1().WorkloadKeys, name) })
		} else if err := json.Unmarshal(raw.Workload, &label.workload); err != nil {
			return Trial{}, fmt.Errorf("workload: %w", err)
		}
		d[key] = label
	}
	raw.Trial.Params, raw.Trial.Workload = label.params, label.workload
	return raw.Trial, raw.check()
}

// check refuses what no run writes, so that no statistic is made of it.
func (t *Trial) check() error {
	switch {
	case t.Protocol == "":
		return errors.New("it names no protocol")
	case t.Status != OK && t.Status != Partial && t.Status != Failed:
		return fmt.Errorf("its status is %q, not ok, partial or failed", t.Status)
	case t.Phase != Sweep && t.Phase != Search && t.Phase != Confirm:
		return fmt.Errorf("its phase is %q, not search or confirm", t.Phase)
	case t.Status == OK && t.Collection == nil && len(t.Flows) == 0:
		return errors.New("it is ok, but has neither duration_s nor flows")
	case t.Status == OK && t.Collection != nil && t.DurationS <= 0:
		return errors.New("it is ok, but its duration_s is not above zero")
	}
	return nil
}
