package spool

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func randomBytes(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func write(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func waitForSize(o *Outgoing) (int64, error) {
	for ; ; time.Sleep(time.Millisecond) {
		if size, final, err := o.Size(); final || err != nil {
			return size, err
		}
	}
}

// transfer moves a stream in shuffled pieces to a file in an empty folder, and
// checks that this holds nothing else in the end.
func transfer(t *testing.T, o *Outgoing) (data []byte, err error) {
	t.Helper()
	in := Incoming{Dir: t.TempDir(), Limit: DefaultLimit, Checksum: o.checksum}
	defer func() {
		closed := errors.Join(o.Close(), in.Close())
		if left, _ := os.ReadDir(in.Dir); closed != nil || err != nil && len(left) != 0 || err == nil && len(left) != 1 {
			t.Errorf("left %v: %v", left, closed)
		}
	}()
	size, err := waitForSize(o)
	if err != nil {
		return nil, err
	}
	const step = 1159
	pieces := int((size + step - 1) / step)
	order := rand.New(rand.NewPCG(1, uint64(size))).Perm(pieces)
	for _, i := range order {
		piece := make([]byte, min(step, size-int64(i)*step))
		if err := o.Fill(piece, int64(i)*step); err != nil {
			return nil, err
		}
		if err := in.Put(piece, int64(i)*step); err != nil {
			return nil, err
		}
	}
	if _, err := in.Verify(size); err != nil {
		return nil, err
	}
	path := filepath.Join(in.Dir, "kept")
	if err := in.Commit(path, 0o600); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

func TestEverySourceAndSizeArrivesIntact(t *testing.T) {
	for _, size := range []int{0, 1, 1159 - 32, 1159 - 16, pieceSize - 16, pieceSize - 8, 1159 - 1, 1159, pieceSize, headSize - 1, headSize, headSize + 1, 3*headSize + 7} {
		want := randomBytes(size)
		path := write(t, want)
		t.Setenv("HOME", filepath.Dir(path))
		for name, o := range map[string]*Outgoing{
			"file": FromFile("~/data", int64(size)), "command": FromCommand(`cat "$HOME/data"`, int64(size)), "reader": FromReader(bytes.NewReader(want), int64(size)),
		} {
			if got, err := transfer(t, o); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s of %d bytes came as %d: %v", name, size, len(got), err)
			}
		}
	}
}

func TestAFileThatChangesIsWholeOrRefused(t *testing.T) {
	data := randomBytes(2 * headSize)
	for name, c := range map[string]struct {
		becomes []byte
		want    error
	}{"grows": {append(data, 1), nil}, "shrinks": {data[:headSize+5], errShrunk}, "rewritten": {make([]byte, len(data)), errChanged}} {
		path := write(t, data)
		o := FromFile(path, DefaultLimit)
		if _, err := waitForSize(o); errors.Join(err, os.WriteFile(path, c.becomes, 0o600)) != nil {
			t.Fatal(err)
		}
		if got, err := transfer(t, o); !errors.Is(err, c.want) || err == nil && !bytes.Equal(got, data) {
			t.Errorf("%s: %d bytes, %v", name, len(got), err)
		}
	}
}

func TestFailuresSayWhy(t *testing.T) {
	for want, o := range map[string]*Outgoing{
		"no such file":           FromFile(filepath.Join(t.TempDir(), "absent"), 10),
		"is a directory":         FromFile(t.TempDir(), 10),
		"limit of 10 bytes":      FromFile(write(t, randomBytes(headSize+1)), 10),
		"limit of 1000000 bytes": FromCommand("yes", 1_000_000),
		"exit status 3: why not": FromCommand("echo half; printf 'first\\nwhy not\\n' >&2; exit 3", 10),
	} {
		if _, err := transfer(t, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCloseKillsTheCommandsChildren(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	o := FromCommand("sleep 600 >"+strconv.Quote(pipe)+" & wait", 10)
	held, err := os.Open(pipe) // returns once the child has it open
	if err := errors.Join(err, o.Close()); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = held.Close() }()
	_ = held.SetReadDeadline(time.Now().Add(time.Minute))
	if _, err := io.ReadAll(held); err != nil {
		t.Error("the child lives on:", err)
	}
}

func TestIncomingRefusesBadOffsetsAndUnverifiedData(t *testing.T) {
	in := Incoming{Dir: t.TempDir(), Limit: 100}
	if in.Put([]byte{1}, 1<<40) == nil || in.Put([]byte{1}, -1) == nil || in.Commit(filepath.Join(in.Dir, "x"), 0o600) == nil {
		t.Error("took a piece past the limit, or committed what is not verified")
	}
	if _, err := in.Verify(0); err == nil {
		t.Error("verified a stream without a hash")
	}
}
