package spool

import (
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
	// Above maxQueuedWhileHashing chunks, writing goes first, so that a slow hash holds up no packet.
	maxQueuedWhileHashing = maxQueued / 2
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

func newBuffer() *[pieceSize]byte { return buffers.Get().(*[pieceSize]byte) }

// chunk is bytes that wait to be written.
type chunk struct {
	buffer *[pieceSize]byte
	length int
	offset int64
}

func (c chunk) end() int64 { return c.offset + int64(c.length) }

// backgroundWriter writes a file's pieces in any order on another goroutine, and takes its
// checksum meanwhile. A piece that comes in order is hashed from memory, and the others are read back as the gaps close.
type backgroundWriter struct {
	file *os.File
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
	hash                    streamHash
	writtenBack, contiguous int64
	// beyondGap has the end of each chunk that was written after contiguous, by its offset.
	beyondGap map[int64]int64
	// overwritten says that bytes were written again after they were hashed.
	overwritten bool
}

func newBackgroundWriter(file *os.File, hash streamHash, durable bool) *backgroundWriter {
	w := &backgroundWriter{file: file, durable: durable, hash: hash, beyondGap: map[int64]int64{}}
	w.changed.L = &w.mutex
	return w
}

// writeAt queues a copy of data.
func (w *backgroundWriter) writeAt(data []byte, offset int64) (err error) {
	for piece := range slices.Chunk(data, pieceSize) {
		buffer := newBuffer()
		err = w.enqueue(chunk{buffer: buffer, length: copy(buffer[:], piece), offset: offset})
		offset += int64(len(piece))
	}
	return err
}

// enqueue takes c's buffer over. It waits only while the queue is full, and returns
// the failure of an earlier write if that is known yet. Only wait is sure to return it.
func (w *backgroundWriter) enqueue(c chunk) error {
	queueSlots <- struct{}{}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.queue = append(w.queue, c)
	if len(w.queue) >= wakeChunks || len(queueSlots) > maxIdleQueued {
		w.start()
	}
	return w.err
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
		return w.hashUpTo(w.hash.length + hashStep)
	}
	for _, c := range chunks {
		if err == nil {
			_, err = w.file.WriteAt(c.buffer[:c.length], c.offset)
			w.noteWritten(c)
		}
		if err == nil && len(queueSlots) <= maxQueuedWhileHashing {
			err = w.hashFromMemory(c)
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
	w.overwritten = w.overwritten || c.offset < w.hash.length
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

// hashFromMemory hashes a chunk that has just been written, if the hash has reached it or nearly so.
func (w *backgroundWriter) hashFromMemory(c chunk) error {
	if behind := c.offset - w.hash.length; c.end() > w.contiguous || behind < 0 || behind > hashStep {
		return nil
	}
	if err := w.hashUpTo(c.offset); err != nil {
		return err
	}
	_, err := w.hash.Write(c.buffer[:c.length])
	return err
}

func (w *backgroundWriter) hashable() int64 { return w.contiguous - w.hash.length }

func (w *backgroundWriter) hashUpTo(end int64) error {
	buffer := newBuffer()
	defer buffers.Put(buffer)
	_, err := io.CopyBuffer(&w.hash, io.NewSectionReader(w.file, w.hash.length, end-w.hash.length), buffer[:])
	if err == nil && w.hash.length < end {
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

// digest follows a wait without error, and returns the checksum of the file's first size bytes.
func (w *backgroundWriter) digest(size int64) ([]byte, error) {
	end := size + int64(w.hash.trailer)
	if w.overwritten || w.hash.length > end {
		return w.hash.checksum.of(w.file, size)
	}
	err := w.hashUpTo(end)
	return w.hash.sum(), err
}
