package spool

import (
	"bytes"
	"errors"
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
	o := newOutgoing(func() {})
	o.inPlace = true
	if _, err := o.consumeLarge(&updatedFile{data: randomBytes(2 * headSize)}, 2*headSize); !errors.Is(err, errRewritten) {
		t.Errorf("got %v", err)
	}
}
