package outfile

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ticplab/ticplab/fault"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q, want %q (%v)", path, got, want, err)
	}
}

func TestAFileKeepsItsModeAndALinkItsTarget(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll("a/b", 0o777))
	check(t, os.Symlink("a/b", "folder"))
	check(t, os.Symlink("../target", "a/b/link"))
	check(t, Write("folder/link", []byte("first"))) // the target does not exist yet
	for _, mode := range []fs.FileMode{0o600, 0o666} {
		check(t, os.Chmod("a/target", mode))
		check(t, Write("folder/link", []byte(mode.String())))
		wantContent(t, "a/target", mode.String())
		if info, err := os.Stat("a/target"); err != nil || info.Mode() != mode {
			t.Errorf("%v, want %v (%v)", info.Mode(), mode, err)
		}
	}
	_, err := os.Readlink("a/b/link")
	check(t, err)
}

func TestABatchReplacesAllFilesOrNone(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, Write("report", []byte("old")))
	check(t, os.Symlink("loop", "loop"))
	check(t, os.Mkdir("folder", 0o777))
	for _, bad := range []string{"absent/plot", "loop", "folder"} {
		var b Batch
		check(t, b.Add("report", []byte("new")))
		err := b.Add(bad, nil)
		if err == nil || !strings.HasPrefix(err.Error(), bad+": cannot write") || fault.ClassOf(err) != fault.BadInput {
			t.Errorf("%s: %v", bad, err)
		}
		b.Discard()
	}
	wantContent(t, "report", "old")
	if entries, _ := os.ReadDir("."); len(entries) != 3 {
		t.Errorf("a draft is left: %v", entries)
	}
}

func TestAPipeIsWrittenInPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	check(t, syscall.Mkfifo(path, 0o666))
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	check(t, err)
	check(t, Write(path, []byte("report")))
	if got, err := io.ReadAll(reader); string(got) != "report" {
		t.Errorf("read %q (%v)", got, err)
	}
	check(t, reader.Close())
}

func TestADescriptorKeepsWhatItHolds(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	check(t, err)
	fmt.Fprint(log, "before ")
	check(t, Write(fmt.Sprint("/dev/fd/", log.Fd()), []byte("report")))
	fmt.Fprint(log, " after")
	check(t, log.Close())
	wantContent(t, path, "before report after")
}
