package stream

import (
	"io"
	"sync/atomic"
	"testing"
	"time"
)

// slowInput notes whether it is closed in the middle of a write.
type slowInput struct {
	began, closed    chan struct{}
	writing, overlap atomic.Bool
}

func (in *slowInput) Write(p []byte) (int, error) {
	in.writing.Store(true)
	defer in.writing.Store(false)
	close(in.began)
	select {
	case <-in.closed:
	case <-time.After(100 * time.Millisecond):
	}
	return len(p), nil
}

func (in *slowInput) Close() error {
	in.overlap.Store(in.writing.Load())
	close(in.closed)
	return nil
}

func TestInputIsNotClosedDuringAWrite(t *testing.T) {
	in := &slowInput{began: make(chan struct{}), closed: make(chan struct{})}
	s := New(in, io.MultiReader(), &Excerpt{}, func() error {
		<-in.closed
		return nil
	}, func() {})
	go func() { _, _ = s.Write([]byte("request")) }()
	<-in.began
	if err := s.Close(); err != nil || in.overlap.Load() {
		t.Errorf("closed during the write: %v, %v", in.overlap.Load(), err)
	}
}
