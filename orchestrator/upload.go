package orchestrator

import (
	"context"
	"errors"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/sync/errgroup"
)

const (
	// parallelUploads bounds the uploads that share the uplink, so that none is slow enough to time out.
	parallelUploads = 32
	// chunkSize is the largest write that every SFTP server takes.
	chunkSize = 32 << 10

	// On a short path, more writes in flight make sshd spend its time on
	// growing buffers. A long path needs them all to stay full.
	nearWrites = 8
	farWrites  = 64
	// From this RTT on, a host counts as far: the path, not the
	// processors, then limits an upload.
	farRTT = 25 * time.Millisecond
)

// upload fills the partial file, by SFTP or else through the shell, and has the
// script check and store it.
func (b *bootstrap) upload(ctx context.Context) error {
	uploads := b.orchestrator.uploads
	if err := b.withoutWatchdog(func() error { return uploads.Acquire(ctx, 1) }); err != nil {
		return err
	}
	defer uploads.Release(1)

	far := b.client == nil || b.client.RoundTrip() >= farRTT
	content, err := b.binary.Content()
	if err != nil {
		return err
	}
	encoding := "plain"
	if (far || b.orchestrator.options.ThinUplink) && b.dir.canUnzip && b.binary.Gzipped != nil {
		content = b.binary.Gzipped
		encoding = "packed"
	}
	// Whatever keeps SFTP from working, the shell either works or says why not.
	if b.client == nil || b.sendBySFTP(content, far) != nil {
		if err := b.sendByShell(content); err != nil {
			return err
		}
	}
	b.uploaded = true
	return b.writeLine("store " + encoding)
}

func (b *bootstrap) sendBySFTP(content []byte, far bool) error {
	channel, err := b.client.SFTP()
	if err != nil {
		return err
	}
	defer channel.Close() //nolint:errcheck // the script checks what has arrived
	// A start-up file may keep the subsystem from ever answering.
	timer := time.AfterFunc(b.timeout/2, func() { _ = channel.Close() })
	client, err := sftp.NewClientPipe(channel, channel)
	timer.Stop()
	if err != nil {
		return err
	}
	// The script has made the file: a subsystem that sees other folders than the shell fails here.
	file, err := client.OpenFile(b.dir.partialFile, os.O_WRONLY)
	if err != nil {
		return err
	}
	writes, failed := errgroup.WithContext(context.Background())
	writes.SetLimit(nearWrites)
	if far {
		writes.SetLimit(farWrites)
	}
	for offset := 0; offset < len(content) && failed.Err() == nil; offset += chunkSize {
		writes.Go(func() error {
			_, err := file.WriteAt(content[offset:min(offset+chunkSize, len(content))], int64(offset))
			b.resetWatchdog()
			return err
		})
	}
	return errors.Join(writes.Wait(), file.Close())
}

func (b *bootstrap) sendByShell(content []byte) error {
	b.resetWatchdog()
	if err := b.writeLine("receive " + strconv.Itoa(len(content))); err != nil {
		return err
	}
	if _, err := b.expect("ready"); err != nil {
		return err
	}
	for piece := range slices.Chunk(content, chunkSize) {
		if _, err := b.Write(piece); err != nil {
			return explainEOF(err)
		}
		b.resetWatchdog()
	}
	// A head that buffers would swallow a request sent before it has ended.
	_, err := b.expect("received")
	return err
}
