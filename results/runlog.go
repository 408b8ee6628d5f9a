package results

import (
	"io"
	"path/filepath"
)

// Log returns a writer that appends whole lines to run.log. Lines that come
// before the manifest wait for it, so that a run that never began leaves nothing.
func (f *Folder) Log() io.Writer { return logWriter{f} }

type logWriter struct{ folder *Folder }

func (w logWriter) Write(lines []byte) (int, error) {
	w.folder.unlogged.Write(lines)
	if err := w.folder.flushLog(); err != nil {
		return 0, err
	}
	return len(lines), nil
}

func (f *Folder) flushLog() error {
	if f.manifest == nil || f.unlogged.Len() == 0 {
		return nil
	}
	defer f.unlogged.Reset()
	if f.log == nil {
		file, err := openLineFile(filepath.Join(f.dir, logFile))
		if err != nil {
			return err
		}
		size, err := file.Seek(0, io.SeekEnd)
		if err == nil {
			err = file.keep(size)
		}
		if err != nil {
			_ = file.Close()
			return err
		}
		f.log = file
	}
	return f.log.append(f.unlogged.Bytes())
}
