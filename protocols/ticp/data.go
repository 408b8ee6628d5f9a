package ticp

import (
	"slices"
	"time"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/ticp/internal/scoreboard"
)

// generatedStore is the Store of an experiment's sources.
type generatedStore struct {
	data           protocols.Data
	first          protocols.Member
	firstRequested []time.Duration // only for data produced during the session
}

func buildSource(role protocols.Role, data protocols.Data, _ uint64) (protocols.Machine, error) {
	store := &generatedStore{data: data, first: role.First}
	if data.Interval != 0 {
		store.firstRequested = slices.Repeat([]time.Duration{protocols.Never}, role.Count)
	}
	return NewSource(role.First, role.Count, store), nil
}

func (g *generatedStore) Size(now time.Duration, source protocols.Member) (int64, bool, error) {
	if g.firstRequested == nil {
		return g.data.Size(), true, nil
	}
	asked := &g.firstRequested[source-g.first]
	*asked = min(*asked, now)
	ready := g.data.Ready(now - *asked)
	return int64(ready) * int64(g.data.PacketSize), ready == g.data.Packets, nil
}

func (g *generatedStore) ReadAt(source protocols.Member, buffer []byte, offset int64) error {
	g.data.Fill(source, offset, buffer)
	return nil
}

// verifier is the Sink of an experiment. It checks every byte, and keeps none.
type verifier struct{ data protocols.Data }

func (v *verifier) WriteAt(source protocols.Member, data []byte, offset int64) error {
	if !v.data.Matches(source, offset, data) {
		return scoreboard.ErrCorrupt
	}
	return nil
}

func (v *verifier) Finish(_ protocols.Member, size int64) error {
	if size != v.data.Size() {
		return scoreboard.ErrCorrupt
	}
	return nil
}

func (*verifier) Fail(protocols.Member, error) {}
