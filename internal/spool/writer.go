package spool

import (
	"crypto/sha256"
	"hash"
	"io"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// maxQueued is how many chunks of all files may wait for the disk: 16 MiB,
	// which bridges a pause of 10 ms at 10 Gb/s.
	maxQueued = 256
	// Waking a thread costs as much as writing a chunk, so a file waits for wakeChunks of them,
	// unless more than maxIdleQueued of all files are queued.
	wakeChunks    = 8
	maxIdleQueued = maxQueued / 4
	// maxGaps bounds a writer's record of the chunks beyond a gap. Past it, the hash is left for the end.
	maxGaps = 1 << 14
	// hashStep is how many bytes are hashed before the queue is looked at again.
	hashStep = 4 * pieceSize
	// writebackStep is how many bytes are passed to the disk at once, ahead of the final sync.
	writebackStep = 4 << 20
)

var (
	queueSlots = make(chan struct{}, maxQueued)
	// workerSlots leave one core to the goroutine that reads packets.
	workerSlots = make(chan struct{}, max(1, runtime.GOMAXPROCS(0)-1))
	buffers     = sync.Pool{New: func() any { return new([pieceSize]byte) }}
)

// chunk is bytes that wait to be written.
type chunk struct {
	buffer *[pieceSize]byte
	length int
	offset int64
}

func (c chunk) end() int64 { return c.offset + int64(c.length) }

// backgroundWriter writes a file's pieces in any order on another goroutine. As the
// gaps close, it reads the file back for its SHA-256, so that little is left for the end.
type backgroundWriter struct {
	file *os.File
	// trailer is how many bytes at the file's end are no part of the hash.
	trailer int64
	// durable says that the file will be synced.
	durable bool

	mutex   sync.Mutex
	changed sync.Cond
	queue   []chunk // those being written included
	running bool
	// ending says that the hash is no longer taken in the background.
	ending bool
	err    error
	// whole is contiguous, for other goroutines.
	whole atomic.Int64

	// These belong to the goroutine while it is running.
	hash                            hash.Hash
	hashed, writtenBack, contiguous int64
	// beyondGap has the end of each chunk that was written after contiguous, by its offset.
	beyondGap map[int64]int64
	// overwritten says that bytes were written again after they were hashed.
	overwritten bool
}

func newBackgroundWriter(file *os.File, trailer int64, durable bool) *backgroundWriter {
	w := &backgroundWriter{file: file, trailer: trailer, durable: durable, hash: sha256.New(), beyondGap: map[int64]int64{}}
	w.changed.L = &w.mutex
	return w
}

// writeAt queues a copy of data. It waits only while the queue is full, and
// returns the failure of an earlier write if that is known yet. Only wait is sure to return it.
func (w *backgroundWriter) writeAt(data []byte, offset int64) (err error) {
	for piece := range slices.Chunk(data, pieceSize) {
		queueSlots <- struct{}{}
		c := chunk{buffer: buffers.Get().(*[pieceSize]byte), length: len(piece), offset: offset}
		copy(c.buffer[:], piece)
		offset = c.end()
		w.mutex.Lock()
		w.queue = append(w.queue, c)
		if len(w.queue) >= wakeChunks || len(queueSlots) > maxIdleQueued {
			w.start()
		}
		err = w.err
		w.mutex.Unlock()
	}
	return err
}

// start is called with the mutex held.
func (w *backgroundWriter) start() {
	if !w.running && len(w.queue) > 0 {
		w.running = true
		go w.run()
	}
}

func (w *backgroundWriter) run() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for len(w.queue) > 0 || w.err == nil && !w.ending && w.hashable() >= hashStep {
		w.mutex.Unlock()
		workerSlots <- struct{}{}
		w.mutex.Lock()
		chunks := w.queue
		err := w.err
		w.mutex.Unlock()
		err = w.step(chunks, err)
		<-workerSlots
		w.mutex.Lock()
		w.queue = slices.Delete(w.queue, 0, len(chunks))
		w.err = err
		w.changed.Broadcast()
	}
	w.running = false
	w.changed.Broadcast()
}

// step writes chunks, or only frees them after err. Without chunks it advances the hash.
func (w *backgroundWriter) step(chunks []chunk, err error) error {
	if len(chunks) == 0 {
		return w.hashUpTo(w.hashed + hashStep)
	}
	for _, c := range chunks {
		if err == nil {
			_, err = w.file.WriteAt(c.buffer[:c.length], c.offset)
			w.noteWritten(c)
		}
		buffers.Put(c.buffer)
		<-queueSlots
	}
	if err == nil {
		w.whole.Store(w.contiguous)
	}
	if end := w.contiguous - w.contiguous%writebackStep; w.durable && end > w.writtenBack {
		startWriteback(w.file, w.writtenBack, end-w.writtenBack)
		w.writtenBack = end
	}
	return err
}

func (w *backgroundWriter) noteWritten(c chunk) {
	w.overwritten = w.overwritten || c.offset < w.hashed
	if c.offset > w.contiguous {
		if len(w.beyondGap) < maxGaps {
			w.beyondGap[c.offset] = c.end()
		}
		return
	}
	for end, found := max(w.contiguous, c.end()), true; found; end, found = w.beyondGap[end] {
		delete(w.beyondGap, w.contiguous)
		w.contiguous = end
	}
}

func (w *backgroundWriter) hashable() int64 { return w.contiguous - w.trailer - w.hashed }

func (w *backgroundWriter) hashUpTo(end int64) error {
	buffer := buffers.Get().(*[pieceSize]byte)
	defer buffers.Put(buffer)
	n, err := io.CopyBuffer(w.hash, io.NewSectionReader(w.file, w.hashed, end-w.hashed), buffer[:])
	w.hashed += n
	if err == nil && w.hashed < end {
		return errShrunk
	}
	return err
}

// ReadAt reads the file once no queued chunk overlaps the bytes.
func (w *backgroundWriter) ReadAt(buffer []byte, offset int64) (int, error) {
	overlaps := func(c chunk) bool { return c.offset < offset+int64(len(buffer)) && offset < c.end() }
	w.mutex.Lock()
	for slices.ContainsFunc(w.queue, overlaps) {
		w.start()
		w.changed.Wait()
	}
	err := w.err
	w.mutex.Unlock()
	if err != nil {
		return 0, err
	}
	return w.file.ReadAt(buffer, offset)
}

// wait returns once all is written and the goroutine has ended.
func (w *backgroundWriter) wait() error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.ending = true
	w.start()
	for w.running {
		w.changed.Wait()
	}
	return w.err
}

// digest follows a wait without error, and returns the SHA-256 of the file's first size bytes.
func (w *backgroundWriter) digest(size int64) (digest [sha256.Size]byte, err error) {
	if w.overwritten || w.hashed > size {
		return Digest(w.file, size)
	}
	err = w.hashUpTo(size)
	w.hash.Sum(digest[:0])
	return digest, err
}
