package spool

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"os"
	"testing"
)

// updatedFile gets a new head and tail once its head has been read.
type updatedFile struct {
	data    []byte
	updated bool
}

func (f *updatedFile) ReadAt(buffer []byte, offset int64) (int, error) {
	if offset > 0 && !f.updated {
		f.data[0]++
		f.data[len(f.data)-1]++
		f.updated = true
	}
	return bytes.NewReader(f.data).ReadAt(buffer, offset)
}

func TestAnUpdateBehindTheReaderIsNoticed(t *testing.T) {
	o := newOutgoing(SHA256, func() {})
	o.inPlace = true
	if _, err := o.consumeLarge(&updatedFile{data: randomBytes(2 * headSize)}, 2*headSize); !errors.Is(err, errRewritten) {
		t.Errorf("got %v", err)
	}
}

// hookedFile calls beforeEnd before its last piece is first read.
type hookedFile struct {
	*os.File
	size      int64
	beforeEnd func()
}

func (f *hookedFile) ReadAt(buffer []byte, offset int64) (int, error) {
	if hook := f.beforeEnd; hook != nil && offset+int64(len(buffer)) == f.size {
		f.beforeEnd = nil
		hook()
	}
	return f.File.ReadAt(buffer, offset)
}

// sendAroundUpdate sends so many bytes of a file, and then changes the byte at changed and the
// last byte, which the first read has yet to reach. It returns the failure of either end.
func sendAroundUpdate(t *testing.T, sent, changed int64) error {
	const size, step = 4*headSize + 5, 1000
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	file, err := os.OpenFile(write(t, make([]byte, size)), os.O_RDWR, 0)
	must(err)
	o := newOutgoing(SHA256, func() { _ = file.Close() })
	o.inPlace = true
	o.rest = file
	in := Incoming{Dir: t.TempDir(), Limit: size}
	defer func() { must(errors.Join(o.Close(), in.Close())) }()
	var at int64
	sendUpTo := func(end int64) {
		for at < end {
			piece := make([]byte, min(step, end-at))
			must(errors.Join(o.Fill(piece, at), in.Put(piece, at)))
			at += int64(len(piece))
		}
	}
	digest, err := o.consumeLarge(&hookedFile{file, size, func() {
		sendUpTo(sent)
		for _, offset := range []int64{changed, size - 1} {
			_, err := file.WriteAt([]byte{1}, offset)
			must(err)
		}
	}}, size)
	if err != nil {
		return err
	}
	o.finish(digest, nil)
	sendUpTo(size + sha256.Size)
	_, err = in.Verify(at)
	return err
}

func TestAnUpdateIsNoticedHoweverMuchWasSent(t *testing.T) {
	for _, sent := range []int64{0, 2 * headSize} {
		for changed := int64(0); changed < 3*headSize; changed += pieceSize / 2 {
			if err := sendAroundUpdate(t, sent, changed); !errors.Is(err, errRewritten) && !errors.Is(err, errChanged) {
				t.Errorf("byte %d changed after %d were sent: %v", changed, sent, err)
			}
		}
	}
}
