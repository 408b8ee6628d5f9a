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
	// More uploads at once would only slice the uplink until each looked stalled.
	parallelUploads = 32
	// chunk is the largest write that every SFTP server takes.
	chunk = 32 << 10

	// On a short path, more writes in flight make sshd spend its time on
	// growing buffers. A long path needs them all to stay full.
	fewWrites, manyWrites = 8, 64
	// From this round trip on, a host counts as far: the path, not the
	// processors, then limits an upload.
	farAway = 25 * time.Millisecond
)

// upload fills the place's file, by SFTP or else through the shell, and has
// the script check and store it.
func (l *launch) upload(ctx context.Context) error {
	uploads := l.orchestrator.uploads
	if err := l.patiently(func() error { return uploads.Acquire(ctx, 1) }); err != nil {
		return err
	}
	defer uploads.Release(1)

	far := l.client == nil || l.client.RoundTrip() >= farAway
	content, form := l.program.Content, "plain"
	if (far || l.orchestrator.options.ThinUplink) && l.place.canUnzip && l.program.Packed != nil {
		content, form = l.program.Packed, "packed"
	}
	// Whatever keeps SFTP from working, the shell either works or says why not.
	if l.client == nil || l.sendBySFTP(content, far) != nil {
		if err := l.sendByShell(content); err != nil {
			return err
		}
	}
	l.uploaded = true
	return l.tell("store " + form)
}

func (l *launch) sendBySFTP(content []byte, far bool) error {
	channel, err := l.client.SFTP()
	if err != nil {
		return err
	}
	defer channel.Close() //nolint:errcheck // the script checks what has arrived
	// A start-up file may keep the subsystem from ever answering.
	timer := time.AfterFunc(l.timeout/2, func() { _ = channel.Close() })
	client, err := sftp.NewClientPipe(channel, channel)
	timer.Stop()
	if err != nil {
		return err
	}
	// The script has made the file: a subsystem that sees other folders than the shell fails here.
	file, err := client.OpenFile(l.place.part, os.O_WRONLY)
	if err != nil {
		return err
	}
	writes, failed := errgroup.WithContext(context.Background())
	writes.SetLimit(fewWrites)
	if far {
		writes.SetLimit(manyWrites)
	}
	for offset := 0; offset < len(content) && failed.Err() == nil; offset += chunk {
		writes.Go(func() error {
			_, err := file.WriteAt(content[offset:min(offset+chunk, len(content))], int64(offset))
			l.alive()
			return err
		})
	}
	return errors.Join(writes.Wait(), file.Close())
}

func (l *launch) sendByShell(content []byte) error {
	l.alive()
	if err := l.tell("receive " + strconv.Itoa(len(content))); err != nil {
		return err
	}
	if _, err := l.expect("ready"); err != nil {
		return err
	}
	for piece := range slices.Chunk(content, chunk) {
		if _, err := l.Write(piece); err != nil {
			return early(err)
		}
		l.alive()
	}
	// A head that buffers would swallow an order sent before it has ended.
	_, err := l.expect("received")
	return err
}
