package results

import (
	"crypto/sha256"
	"fmt"
	"path"
	"path/filepath"
)

// maxOutputStem keeps the name of an output file, and of its draft, within what file systems allow.
const maxOutputStem = 100

// ProgramFile is a file that was pushed for a program. The folder has a copy at [InputPath].
type ProgramFile struct {
	Program string `json:"program"`
	// Path is as in the suite, with Platform in place of {platform}.
	Path     string `json:"path"`
	Platform string `json:"platform,omitempty"`
	SHA256   string `json:"sha256"`
	Bytes    int64  `json:"bytes"`
}

// WriteOutput stores what the programs of one attempt at trial printed, and returns
// the file's path within the folder. Names differ by content, also between shards.
func (f *Folder) WriteOutput(trial *Trial, content []byte) (string, error) {
	stem := "_" + unsafeInputName.ReplaceAllString(trial.Experiment+"-"+trial.Protocol, "_")
	if plainInputName.MatchString(stem[1:]) {
		stem = stem[1:]
	}
	sum := sha256.Sum256(append([]byte(trial.Key()), content...))
	name := fmt.Sprintf("%.*s-%d-%x.log", maxOutputStem, stem, trial.Repeat, sum[:6])
	return path.Join(outputDir, name), f.writeFileAt(filepath.Join(f.dir, outputDir, name), content)
}
