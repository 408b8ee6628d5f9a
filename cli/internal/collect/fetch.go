package collect

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"strings"

	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/testbed"
)

// ownerAccess lets the user read and replace a file, whoever owns it on its host.
const ownerAccess = 0o600

// fetch is one host's part in a round.
type fetch struct {
	host    *testbed.Host
	stream  *fleet.Stream
	path    string
	allowed fs.FileMode
	// udp is nil if UDP is not tried. Otherwise in belongs to the UDP collector
	// until udp has yielded.
	udp chan udpResult
	in  spool.Incoming

	// size counts the bytes received, and in the end those of the file.
	size   int64
	stderr []string
	// fallback is why the data had to go over SSH in this round.
	fallback *udpResult
}

// run takes the data from the host to its file. inTime bounds the transfer, and
// storing has a slot for each file that is being read back and synced.
func (f *fetch) run(ctx, inTime context.Context, storing chan struct{}) (err error) {
	defer func() { err = errors.Join(err, f.in.Close()) }()
	received := f.receive(inTime)
	status, closed := f.stream.CloseSource(ctx)
	if closed != nil {
		f.fallback = nil // the host was silent on SSH too
		return cmp.Or(f.stream.Lost(), closed)
	}
	f.stderr = status.Stderr
	if received != nil {
		if len(f.stderr) == 1 && strings.HasSuffix(received.Error(), f.stderr[0]) {
			f.stderr = nil
		}
		return received
	}
	storing <- struct{}{}
	defer func() { <-storing }()
	data, err := f.in.Verify(f.size)
	if err != nil {
		return err
	}
	f.size = data.Size()
	return f.in.Commit(f.path, (status.Mode|ownerAccess)&f.allowed)
}

// receive fills f.in. After UDP has failed, it starts again from the first byte.
func (f *fetch) receive(ctx context.Context) error {
	if f.udp != nil {
		result := <-f.udp
		if !result.fallBack {
			f.size = result.size
			return result.err
		}
		if err := cmp.Or(f.in.Close(), context.Cause(ctx)); err != nil {
			return err
		}
		f.fallback = &result
	}
	return f.stream.ReadSource(ctx, f)
}

// Write takes the next bytes that have come over SSH.
func (f *fetch) Write(piece []byte) (int, error) {
	if err := f.in.Put(piece, f.size); err != nil {
		return 0, err
	}
	f.size += int64(len(piece))
	return len(piece), nil
}
