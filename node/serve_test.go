package node

import (
	"bytes"
	"context"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

type closing struct {
	protocols.Reactive
	closed chan struct{}
}

func (closing) Receive(time.Duration, protocols.Packet, protocols.Sender) {}
func (c closing) Close() error {
	close(c.closed)
	return nil
}

func TestTheNodeEndsAndClosesItsMachines(t *testing.T) {
	for name, c := range map[string]struct {
		end     func(requests *io.PipeWriter)
		silence time.Duration
		want    string
	}{
		"channel closed": {func(w *io.PipeWriter) { _ = w.Close() }, time.Hour, ""},
		"silence":        {func(*io.PipeWriter) {}, time.Second, "nothing received from the orchestrator"},
		"garbage":        {func(w *io.PipeWriter) { _, _ = w.Write([]byte("garbage")) }, time.Hour, "garbled"},
		"out of turn":    {func(w *io.PipeWriter) { _ = control.Write(w, control.Open{}) }, time.Hour, "unexpected in this state"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			machine := closing{closed: make(chan struct{})}
			built := make(chan struct{})
			var first bytes.Buffer
			_ = control.Write(&first, control.Open{Roles: []control.Role{{Role: protocols.Role{Count: 1}}}}, control.Connect{}, control.Start{})
			in, requests := io.Pipe()
			defer func() { _ = in.Close() }()
			go func() {
				<-built
				c.end(requests)
			}()
			err := Serve(context.Background(), io.MultiReader(&first, in), io.Discard, Options{
				Silence: c.silence,
				Build: func(protocols.Role, uint64) (protocols.Machine, error) {
					close(built)
					return machine, nil
				},
			})
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
			<-machine.closed
		})
	}
}
