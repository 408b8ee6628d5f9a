package spool

import (
	"bytes"
	"context"
	"errors"
	"hash/maphash"
	"io"
	"os"
	"slices"
	"strings"
)

// maxRereads is how often a small file is read again in search of two equal
// reads. A file that changes during each of them is never at rest.
const maxRereads = 8

var (
	errShrunk    = errors.New("the file shrank while it was read")
	errRewritten = errors.New("the file was rewritten while it was read: collect a copy or a dump of it")
)

// FromFile spools the file at path, where ~/ is the home, with an [XXH128]. A regular file is read
// twice, and equal reads show that the data is one version of it. Timestamps
// would not: they are coarse, miss writes through mmap, and change as a log grows.
// Anything else is read once to its end: the size of a file in /proc means nothing.
func FromFile(path string, limit int64) *Outgoing {
	ctx, cancel := context.WithCancel(context.Background())
	o := newOutgoing(XXH128, cancel)
	go func() { o.finish(o.consumeFile(ctx, path, limit)) }()
	return o
}

func (o *Outgoing) consumeFile(ctx context.Context, path string, limit int64) ([]byte, error) {
	if strings.HasPrefix(path, "~/") {
		path = os.Getenv("HOME") + path[1:]
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = file.Close() }) // it was only read
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	o.mutex.Lock()
	o.mode = info.Mode().Perm()
	o.mutex.Unlock()
	switch {
	case !info.Mode().IsRegular() || info.Size() == 0:
		return o.consume(file, limit)
	case info.Size() <= headSize:
		data, err := readSmall(file, info.Size())
		if err != nil {
			return nil, err
		}
		return o.consume(data, limit)
	case info.Size() > limit:
		return nil, tooLarge(limit)
	}
	o.mutex.Lock()
	o.rest = file
	o.inPlace = true
	o.mutex.Unlock()
	return o.consumeLarge(file, info.Size())
}

// consumeLarge takes the first size bytes, so a log may grow meanwhile. For bytes that
// are sent after the first read has ended, sending is the second read, and the hash at the
// receiving end compares the two. So only the bytes that were taken earlier are read again here.
func (o *Outgoing) consumeLarge(file io.ReaderAt, size int64) ([]byte, error) {
	seed := maphash.MakeSeed()
	first := &fingerprintReader{file: file, size: size, seed: seed}
	digest, err := o.consume(first, size)
	if err != nil {
		return nil, err
	}
	o.mutex.Lock()
	taken := max(int64(len(o.head)), o.ahead.reach)
	o.mutex.Unlock()
	second := &fingerprintReader{file: file, size: size, seed: seed}
	for piece := make([]byte, pieceSize); second.covered() < taken; {
		if _, err := second.Read(piece); err != nil {
			return nil, err
		}
	}
	if !slices.Equal(second.sums, first.sums[:len(second.sums)]) {
		return nil, errRewritten
	}
	return digest, nil
}

// readSmall returns one version of a file that had size bytes when it was opened.
func readSmall(file *os.File, size int64) (io.Reader, error) {
	const most = 2 * headSize
	read := func() ([]byte, error) { return io.ReadAll(io.NewSectionReader(file, 0, most)) }
	data, err := read()
	if err != nil {
		return nil, err
	}
	if len(data) == most {
		return file, nil // its size means nothing
	}
	if info, err := file.Stat(); err == nil && info.Size() == size && int64(len(data)) != size {
		return bytes.NewReader(data), nil // as in /sys, where each read makes the content anew
	}
	for range maxRereads {
		again, err := read()
		switch {
		case err != nil:
			return nil, err
		case bytes.HasPrefix(again, data):
			return bytes.NewReader(data), nil
		case len(again) == most:
			return nil, errRewritten
		}
		data = again
	}
	return nil, errRewritten
}
