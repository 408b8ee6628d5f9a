package programs

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/program"
)

// directory tells how to reach the programs of other hosts, by their members.
type directory map[protocols.Member]*control.ProgramPeer

func newDirectory(peers []control.Peer) directory {
	d := directory{}
	for _, peer := range peers {
		for _, members := range peer.Members {
			d[members.First] = peer.Programs // a program's role has one member
		}
	}
	return d
}

// prepare makes the role's folders and files under trialDir, and sets its environment.
func (t *task) prepare(ctx context.Context, store *Store, trialDir string, peers directory) error {
	dir := filepath.Join(trialDir, strconv.Itoa(int(t.role.First)))
	t.folder = filepath.Join(dir, "work")
	if err := os.MkdirAll(t.folder, 0o700); err != nil {
		return err
	}
	for _, file := range t.role.Files {
		if err := store.install(file, t.folder); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(t.Env)) {
		t.setenv(name, t.Env[name])
	}
	if t.Listens {
		t.setenv(program.PortVariable, strconv.Itoa(int(t.port)))
	}
	switch {
	case t.Flow != nil:
		return t.prepareFlow(peers[t.Flow.Peer])
	case t.Listens:
		return t.prepareSource(ctx, filepath.Join(dir, "source"))
	default:
		return t.prepareCollector(filepath.Join(dir, "sources"), peers)
	}
}

func (t *task) setenv(name, value string) { t.env = append(t.env, name+"="+value) }

func (t *task) prepareFlow(peer *control.ProgramPeer) error {
	if peer == nil {
		return errors.New("the flow's other host is down, or has no address that this one can reach")
	}
	own, other := program.SenderVariable, program.ReceiverVariable
	if t.role.Kind == program.Receiver {
		own, other = other, own
	}
	t.setenv(own, peer.Local.String())
	t.setenv(other, peer.Address.String())
	if !t.Listens {
		t.setenv(program.PortVariable, strconv.Itoa(int(peer.Ports[t.Flow.Peer])))
	}
	return nil
}

func (t *task) prepareSource(ctx context.Context, dir string) error {
	if err := os.Mkdir(dir, 0o700); err != nil {
		return err
	}
	path := filepath.Join(dir, "data")
	t.setenv(program.FileVariable, path)
	return writeData(ctx, path, t.Collection.Data, t.role.First)
}

// prepareCollector leaves the sources whose hosts are down out of the list.
func (t *task) prepareCollector(listPath string, peers directory) error {
	var list strings.Builder
	for _, source := range t.Collection.Sources {
		if peer := peers[source.Member]; peer != nil {
			fmt.Fprintln(&list, source.Name, peer.Address, peer.Ports[source.Member])
		}
	}
	t.setenv(program.SourcesVariable, listPath)
	t.setenv(program.OutVariable, t.outDir())
	before := time.Now()
	err := errors.Join(os.WriteFile(listPath, []byte(list.String()), 0o600), os.Mkdir(t.outDir(), 0o700))
	t.timesFiles = followsClock(listPath, before)
	return err
}

func (t *task) outDir() string { return filepath.Join(filepath.Dir(t.folder), "out") }
