package fleet

import (
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/ticplab/ticplab/internal/spool"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

// parallelPushes bounds the pushes that share the uplink, so that none is slow enough to time out.
const parallelPushes = 32

// programPeer returns how p's programs reach those of other, or nil if they cannot.
func (p *participant) programPeer(other *participant, a addressSelector) *control.ProgramPeer {
	if !p.runsPrograms() || !other.runsPrograms() || other.opened.UDP == 0 {
		return nil
	}
	peer := &control.ProgramPeer{
		Address: a.address(p.host, other.host, protocols.KernelTCP), Local: a.address(other.host, p.host, protocols.KernelTCP),
		Ports: other.opened.RolePorts,
	}
	if !peer.Address.IsValid() {
		return nil
	}
	if !peer.Local.IsValid() {
		peer.Local = a.defaultAddress(p.node)
	}
	return peer
}

func (p *participant) runsPrograms() bool {
	return slices.ContainsFunc(p.open.Roles, func(role control.Role) bool { return role.Transport == protocols.Process })
}

// filePush brings the files of a trial's programs to their hosts.
type filePush struct {
	slots *semaphore.Weighted
	// first has a channel for each folder and digest, which is closed when the first push there is over.
	first sync.Map
}

// pushFiles leaves each role with the files for its host's platform, and has the host store them.
func (t *trialRun) pushFiles(ctx context.Context) {
	if !slices.ContainsFunc(t.Plan.Roles, func(role protocols.Role) bool { return len(role.Files) > 0 }) {
		return
	}
	push := &filePush{slots: semaphore.NewWeighted(parallelPushes)}
	t.each(func(p *participant) error {
		files, err := p.chooseFiles()
		if err == nil {
			err = push.toNode(ctx, p.node, files)
		}
		if err != nil && p.down() == nil {
			p.failure = err.Error()
		}
		return p.down()
	})
}

// chooseFiles returns the files that p's roles need, by their digests.
func (p *participant) chooseFiles() (map[string]protocols.File, error) {
	platform := strings.ReplaceAll(p.node.Facts["platform"], "/", "-")
	needed := map[string]protocols.File{}
	for i := range p.open.Roles {
		all := p.open.Roles[i].Files
		chosen := slices.DeleteFunc(slices.Clone(all), func(f protocols.File) bool { return f.Platform != "" && f.Platform != platform })
		for _, file := range all {
			if !slices.ContainsFunc(chosen, func(f protocols.File) bool { return f.Name == file.Name }) {
				return nil, fmt.Errorf("the suite has no %s for %s: build it for that platform, or leave the host out with --limit", file.Name, platform)
			}
		}
		for _, file := range chosen {
			needed[file.Digest] = file
		}
		p.open.Roles[i].Files = chosen
	}
	return needed, nil
}

func (push *filePush) toNode(ctx context.Context, node *nodeConn, files map[string]protocols.File) error {
	var request control.FindFiles
	for digest := range files {
		request.Digests = append(request.Digests, digest)
	}
	if len(files) == 0 {
		return nil
	}
	found, err := call[control.FoundFiles](node, request)
	if err != nil {
		return err
	}
	for _, digest := range slices.Sorted(slices.Values(request.Digests)) {
		if !slices.Contains(found.Missing, digest) {
			continue
		}
		if err := push.unlessShared(ctx, node, found, files[digest]); err != nil {
			return fmt.Errorf("cannot push %s: %w", files[digest].Name, err)
		}
	}
	return nil
}

// unlessShared lets the first of the hosts that share a folder get the file. The
// others wait for it, and look again.
func (push *filePush) unlessShared(ctx context.Context, node *nodeConn, folder control.FoundFiles, file protocols.File) error {
	over := make(chan struct{})
	defer close(over)
	if first, taken := push.first.LoadOrStore(folder.ID+" "+file.Digest, over); taken && folder.ID != "" {
		<-first.(chan struct{})
		found, err := call[control.FoundFiles](node, control.FindFiles{Digests: []string{file.Digest}})
		if err != nil || len(found.Missing) == 0 {
			return err
		}
	}
	if err := push.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	defer push.slots.Release(1)
	name := control.StoredName(file.Digest)
	original := spool.Original{Name: text.Raw(name), Size: int64(len(file.Content)), Mode: control.StoredMode}
	if _, err := hex.AppendDecode(original.Digest[:0], []byte(file.Digest)); err != nil {
		return err
	}
	request := control.OpenReplica{Original: original, Dest: text.Raw(string(folder.Dir) + "/" + name)}
	return (&Stream{node: node}).WriteReplica(ctx, request, strings.NewReader(file.Content))
}
