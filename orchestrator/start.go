package orchestrator

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/payload"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/fleet"
)

// maxSteps bounds the dialogue with start.sh, which has a few steps for each place.
const maxSteps = 64

//go:embed scripts/start.sh
var startScript string

// Start starts the node on a host. It is a fleet.Starter. Where the node is
// already there, that takes one round trip once the shell runs.
func (o *Orchestrator) Start(ctx context.Context, host inventory.Host) (fleet.Conn, error) {
	programs, err := o.programs()
	if err != nil {
		return fleet.Conn{}, err
	}
	sh, err := o.open(ctx, host)
	if err != nil {
		return fleet.Conn{}, err
	}
	launch := &launch{orchestrator: o, shell: sh, passTurn: func() {}}
	if err := launch.converse(ctx, programs); err != nil {
		sh.abandon()
		return fleet.Conn{}, err
	}
	sh.release()
	conn := fleet.Conn{ReadWriteCloser: &runningNode{shell: sh, program: launch.program}, Uploaded: launch.uploaded}
	if sh.client != nil {
		conn.Address = sh.client.Address()
	}
	return conn, nil
}

// runningNode is a shell that has become the node.
type runningNode struct {
	*shell
	program *payload.Program
	spoke   bool
}

// Read continues where the script's lines have ended.
func (n *runningNode) Read(p []byte) (int, error) {
	count, err := n.output.Read(p)
	n.spoke = n.spoke || count > 0
	if err != nil && !n.spoke && n.program.NeedsLibc && strings.HasPrefix(err.Error(), "exit status") {
		err = fault.New(fault.Failed, fmt.Errorf("this build of ticplab needs a C library that the host may lack: %w", err)).
			WithHint("use a release archive, or run `make install` in a clone of ticplab")
	}
	return count, err
}

// launch is our side of the dialogue with start.sh.
type launch struct {
	orchestrator *Orchestrator
	*shell
	program *payload.Program
	// place is the folder that the script is trying, once it has found no node there.
	place    *place
	uploaded bool
	// passTurn tells the hosts that share the folder that our upload is over.
	passTurn func()
}

// place is where a host wants the node.
type place struct {
	id, part string
	canUnzip bool
}

func (l *launch) converse(ctx context.Context, programs []*payload.Program) error {
	defer func() { l.passTurn() }()
	l.run(chooser(programs) + startScript)
	platform, err := l.expect("platform")
	if err != nil {
		return err
	}
	index := slices.IndexFunc(programs, func(p *payload.Program) bool { return p.Platform == platform })
	if index < 0 {
		return unserved(text.Printable(platform))
	}
	l.program = programs[index]

	var unfit []string
	for range maxSteps {
		verb, rest, err := l.hear()
		switch {
		case err != nil:
			return err
		case verb == "running":
			return nil
		case verb == "compare":
			err = l.compare()
		case verb == "absent" && l.place == nil:
			err = l.absent(ctx, rest)
		case verb == "absent":
			err = l.upload(ctx)
		case verb == "unfit":
			l.passTurn()
			l.place = nil
			l.uploaded = false
			unfit = append(unfit, text.Printable(rest))
		case verb == "homeless":
			return fault.New(fault.Failed, errors.New("no place for the node: "+strings.Join(unfit, "; "))).
				WithHint(fmt.Sprintf("free %d MB there, or name a folder that allows programs with --remote-dir", len(l.program.Content)>>20+1))
		default:
			err = errOutOfTurn
		}
		if err != nil {
			return err
		}
	}
	return errOutOfTurn
}

// chooser returns the function choose that start.sh needs.
func chooser(programs []*payload.Program) string {
	var cases strings.Builder
	for _, p := range programs {
		fmt.Fprintf(&cases, "%s) name=ticplab-node-%.16s size=%d digest=%s ;;\n", p.Platform, p.Digest, len(p.Content), p.Digest)
	}
	return "choose() { case $1 in\n" + cases.String() + "*) false ;; esac; }\n"
}

func unserved(platform string) error {
	hint := "in a clone of ticplab, run `make install NODES=" + strings.Join(append(payload.Embedded(), platform), `\ `) + "`"
	switch {
	case !strings.HasPrefix(platform, "linux-") && !strings.HasPrefix(platform, "darwin-"):
		hint = "nodes run on Linux and macOS; leave such hosts out with --limit"
	case slices.Contains([]string{"linux-amd64", "linux-arm64", "linux-arm"}, platform):
		hint = "use a release archive, or run `make install` in a clone of ticplab: both carry the nodes for Linux on amd64, arm64 and arm"
	}
	return fault.New(fault.Failed, fmt.Errorf("this build of ticplab has no node for %s", platform)).WithHint(hint)
}

// compare checks a copy that the host cannot hash.
func (l *launch) compare() error {
	hash := sha256.New()
	for left := int64(len(l.program.Content)); left > 0; left -= chunk {
		if _, err := io.CopyN(hash, l.output, min(left, chunk)); err != nil {
			return early(err)
		}
		l.alive()
	}
	if hex.EncodeToString(hash.Sum(nil)) == l.program.Digest {
		return l.tell("same")
	}
	return l.tell("different")
}

// absent answers a host that lacks the node. Of the hosts that share a folder,
// the first uploads, and the others wait for it and look again.
func (l *launch) absent(ctx context.Context, description string) error {
	fields := strings.SplitN(description, " ", 3)
	if len(fields) != 3 {
		return errOutOfTurn
	}
	l.place = &place{canUnzip: fields[0] == "packed", id: fields[1], part: fields[2]}
	turn, end := context.WithCancel(context.Background())
	first, taken := l.orchestrator.firstUploads.LoadOrStore(l.place.id+l.program.Digest, turn)
	l.passTurn = end
	if !taken {
		return l.upload(ctx)
	}
	err := l.patiently(func() error {
		select {
		case <-first.(context.Context).Done():
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	})
	if err != nil {
		return err
	}
	return l.tell("look")
}
