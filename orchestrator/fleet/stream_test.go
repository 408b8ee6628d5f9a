package fleet

import (
	"errors"
	"io"
	"testing"

	"github.com/ticplab/ticplab/node/control"
)

func TestANodeThatSendsUnrequestedChunksIsLost(t *testing.T) {
	nodes := &testNodes{fakes: map[string]func(io.Reader, io.Writer){"h0": func(in io.Reader, out io.Writer) {
		_, _ = io.WriteString(out, control.Greeting)
		_ = control.Write(out, control.Host{})
		_, _ = control.Read(in, func(control.Kind) int64 { return maxResponseSize })
		_ = control.Write(out, control.StreamStatus{}, control.Chunk("more"))
		_, _ = io.Copy(io.Discard, in)
	}}}
	stream, err := nodes.open(t, hostsOf(1), Options{}).Stream("h0")
	if err != nil {
		t.Fatal(err)
	}
	stream.OpenSource(control.OpenSource{File: "data"})
	<-stream.node.ctx.Done()
	if err := stream.Lost(); !errors.Is(err, control.ErrGarbled) {
		t.Errorf("got %v", err)
	}
}
