package results

import (
	"crypto/sha256"
	"fmt"
	"path"
	"path/filepath"
)

// maxCaptureLabel keeps the name of a capture, and of its draft, within what file systems allow.
const maxCaptureLabel = 100

// WriteCapture stores a trial's pcapng file, and names it in the trial's Pcap. The
// name ends in a hash of the content, so no attempt or shard replaces another's file.
func (f *Folder) WriteCapture(trial *Trial, pcapng []byte) error {
	label := unsafeInputName.ReplaceAllString(trial.Experiment+"-"+trial.Protocol, "_")
	sum := sha256.Sum256(pcapng)
	name := fmt.Sprintf("r%d-%s-%x.pcapng", trial.Repeat, label[:min(len(label), maxCaptureLabel)], sum[:6])
	trial.Pcap = path.Join(capturesDir, name)
	return f.writeFileAt(filepath.Join(f.dir, capturesDir, name), pcapng)
}
