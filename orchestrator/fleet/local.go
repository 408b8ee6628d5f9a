package fleet

import (
	"context"
	"errors"
	"io"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/node"
	"github.com/ticplab/ticplab/protocols"
)

// localStarter runs a node in this process.
func (f *Fleet) localStarter(build protocols.Builder) Starter {
	return func(ctx context.Context, _ inventory.Host) (Conn, error) {
		answers, out := io.Pipe()
		in, orders := io.Pipe()
		f.background.Go(func() { out.CloseWithError(node.Serve(ctx, in, out, node.Options{Build: build})) })
		return Conn{ReadWriteCloser: pipes{answers, orders}}, nil
	}
}

type pipes struct {
	*io.PipeReader
	*io.PipeWriter
}

func (p pipes) Close() error { return errors.Join(p.PipeWriter.Close(), p.PipeReader.Close()) }
