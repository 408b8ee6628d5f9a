package spool

import (
	"crypto/sha256"
	"os"
	"path/filepath"
	"testing"
)

func replicate(t *testing.T, dest, written string) error {
	t.Helper()
	r, err := NewReplica(dest, Original{Name: "name", Size: 4, Mode: 0o755, Digest: sha256.Sum256([]byte("good"))})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close() //nolint:errcheck // the tests look at the folder
	if _, err := r.WriteAt([]byte(written), 0); err != nil {
		return err
	}
	if safe, err := r.Commit(); safe || err != nil {
		return err
	}
	<-r.committed
	_, err = r.Commit()
	return err
}

func TestOnlyAVerifiedReplicaReplacesAFile(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	link := filepath.Join(dir, "link")
	if os.WriteFile(file, []byte("old"), 0o600) != nil || os.Symlink("file", link) != nil {
		t.Fatal("cannot set up")
	}
	for _, c := range []struct{ written, want string }{{"evil", "old"}, {"too long", "old"}, {"good", "good"}} {
		err := replicate(t, link, c.written)
		got, _ := os.ReadFile(file)
		info, _ := os.Stat(file)
		entries, _ := os.ReadDir(dir)
		if (err == nil) != (c.written == "good") || string(got) != c.want || info.Mode() != 0o600 || len(entries) != 2 {
			t.Errorf("after %q the file has %q and %v, beside %v: %v", c.written, got, info.Mode(), entries, err)
		}
	}
}

func TestReplicasOfKilledNodesAreRemovedAndLiveOnesKept(t *testing.T) {
	dir := t.TempDir()
	live, err := NewReplica(dir, Original{Name: "other", Size: 1, Mode: 0o600})
	if err != nil {
		t.Fatal(err)
	}
	stale := filepath.Join(dir, replicaPrefix+"stale")
	if _, err := live.WriteAt([]byte{1}, 0); err != nil || os.WriteFile(stale, []byte{1}, 0o600) != nil || replicate(t, dir, "good") != nil {
		t.Fatal("cannot set up")
	}
	if err := live.Close(); err != nil {
		t.Errorf("the live replica was removed: %v", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 || entries[0].Name() != "name" {
		t.Errorf("the folder has %v", entries)
	}
}
