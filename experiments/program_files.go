package experiments

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/experiments/internal/suitefile"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/results"
)

const (
	platformPlaceholder = "{platform}"
	// maxProgramFiles keeps a host's list of missing files within one control message.
	maxProgramFiles = 256
)

var (
	// platforms are those for which the node can be built.
	platforms = strings.Fields("linux-amd64 linux-arm64 linux-arm linux-386 linux-riscv64 linux-ppc64le linux-s390x darwin-amd64 darwin-arm64")
	// placeholderInName takes a separator with it, so that mine-{platform} is pushed as mine.
	placeholderInName = regexp.MustCompile(`[-_.]\{platform\}|\{platform\}[-_.]?`)
)

// readBinary is text.ReadFile for a file that is kept byte for byte.
func readBinary(path string, limit int64) (string, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return "", err
	case !info.Mode().IsRegular():
		return "", fault.Input(fmt.Sprintf("%s is not a regular file", path)).WithHint("list each file; for a folder, push an archive and unpack it in the command")
	case info.Size() > limit:
		return "", fault.Input(fmt.Sprintf("%s is larger than %d MiB", path, limit>>20)).WithHint("copy it to the hosts with ticplab push")
	}
	content, err := os.ReadFile(path)
	return string(content), err
}

func (r *reader) readProgramFiles(p *suiteProgram, section *suitefile.Section) {
	patterns := section.Texts(filesKey)
	if len(patterns) > maxProgramFiles {
		section.Fail(filesKey.Name, fmt.Sprintf("a program has at most %d files", maxProgramFiles), "push an archive, and unpack it in the command")
		return
	}
	patternOf := map[string]string{}
	for _, pattern := range patterns {
		name := placeholderInName.ReplaceAllString(filepath.Base(pattern), "")
		var err error
		switch {
		case !filepath.IsLocal(name) || name == ".":
			err = fault.Input(fmt.Sprintf("%q does not name a file", pattern)).WithHint("end the path in the file's name, as in bin/{platform}/mine")
		case patternOf[name] != "":
			err = fault.Input(fmt.Sprintf("%s and %s would both be %s in the working folder", patternOf[name], pattern, name)).WithHint("rename one of the files")
		default:
			err = r.addProgramFile(p, name, pattern)
		}
		if err != nil {
			section.FailWith(filesKey.Name, err)
		}
		patternOf[name] = pattern
	}
}

// addProgramFile adds the file at pattern, or one for each platform that has one.
func (r *reader) addProgramFile(p *suiteProgram, name, pattern string) error {
	candidates := []string{""}
	if strings.Contains(pattern, platformPlaceholder) {
		candidates = platforms
	}
	var absent []error
	for _, platform := range candidates {
		path := strings.ReplaceAll(pattern, platformPlaceholder, platform)
		content, _, err := r.source.open(path, readBinary)
		if errors.Is(err, fs.ErrNotExist) {
			absent = append(absent, err)
			continue
		}
		if err != nil {
			return err
		}
		file := protocols.NewFile(name, platform, content)
		p.Files = append(p.Files, file)
		p.files = append(p.files, results.ProgramFile{Program: p.Name, Path: path, Platform: platform, SHA256: file.Digest, Bytes: int64(len(content))})
		r.inputs[path] = content
		fmt.Fprintf(r.inputHash, "%q %s\n", path, file.Digest)
	}
	if len(absent) < len(candidates) {
		return nil
	}
	if r.source.stored {
		return absent[0]
	}
	hint := "build the file first; paths are relative to the suite's folder"
	if len(candidates) > 1 {
		hint += ", and " + platformPlaceholder + " stands for a name such as " + platforms[0]
	}
	return fault.Input(fmt.Sprintf("there is no file %s", pattern)).WithHint(hint)
}

// checkFilesUnchanged refuses to continue the run m with another build of a program.
func (s *Suite) checkFilesUnchanged(dir string, m results.Manifest) error {
	for _, now := range s.programs.files() {
		if slices.ContainsFunc(m.Files, func(then results.ProgramFile) bool { return then.Path == now.Path && then.SHA256 != now.SHA256 }) {
			return cannotResume(dir, fmt.Sprintf("the file %s of program %s has changed since the run began", now.Path, now.Program)).
				WithHint("to continue with the stored copy, use ticplab run " + dir + " --resume --trust; or name a new folder with -o")
		}
	}
	return nil
}
