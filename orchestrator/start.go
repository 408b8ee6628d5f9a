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
	"github.com/ticplab/ticplab/internal/filelimit"
	"github.com/ticplab/ticplab/internal/payload"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
)

const (
	// maxFolders is the number of folders that start.sh may try.
	maxFolders = 5
	// maxSteps bounds the dialogue with start.sh, which has a few steps for each folder.
	maxSteps = 64
)

//go:embed scripts/start.sh
var startScript string

// Start starts the node on a host. It is a fleet.Starter. Where the node is
// already there, that takes one round trip once the shell runs.
func (o *Orchestrator) Start(ctx context.Context, host inventory.Host) (fleet.Conn, error) {
	binaries, err := o.binaries()
	if err != nil {
		return fleet.Conn{}, err
	}
	var barred []string
	for {
		boot, err := o.boot(ctx, host, binaries, barred)
		if err != nil {
			return fleet.Conn{}, err
		}
		// A shell ends when its exec fails, so the next folder takes a new one.
		if boot.cannotExecute() && len(barred) < maxFolders {
			boot.kill()
			barred = append(barred, boot.folder)
			continue
		}
		boot.release()
		conn := fleet.Conn{ReadWriteCloser: &runningNode{shell: boot.shell, binary: boot.binary, libcHint: o.libcHint()}, Uploaded: boot.uploaded}
		if boot.client != nil {
			conn.Address = boot.client.Address()
		}
		conn.HostName = o.hostName(ctx, host)
		return conn, nil
	}
}

// boot has a new shell on host run the node, from a folder that is not barred.
func (o *Orchestrator) boot(ctx context.Context, host inventory.Host, binaries []*payload.Binary, barred []string) (*bootstrap, error) {
	sh, err := o.open(ctx, host)
	if err != nil {
		return nil, filelimit.Explain(err)
	}
	boot := &bootstrap{orchestrator: o, shell: sh, barred: barred, signalUploadEnd: func() {}}
	if err := boot.runDialogue(ctx, binaries); err != nil {
		sh.kill()
		return nil, err
	}
	return boot, nil
}

// cannotExecute waits for the node's first byte, and reports whether the shell has
// instead ended with POSIX's status for a file that cannot be executed.
func (b *bootstrap) cannotExecute() bool {
	_, err := b.output.Peek(1)
	return err != nil && strings.HasPrefix(err.Error(), "exit status 126")
}

// runningNode is a shell that has become the node.
type runningNode struct {
	*shell
	binary    *payload.Binary
	libcHint  string
	hasOutput bool
}

// Read continues where the script's lines have ended.
func (n *runningNode) Read(p []byte) (int, error) {
	count, err := n.output.Read(p)
	n.hasOutput = n.hasOutput || count > 0
	if err != nil && !n.hasOutput && n.binary.NeedsLibc && strings.HasPrefix(err.Error(), "exit status") {
		err = fault.New(fault.Failed, fmt.Errorf("this build of ticplab needs a C library that may be missing on the host: %w", err)).
			WithHint(n.libcHint)
	}
	return count, err
}

// bootstrap is our side of the dialogue with start.sh.
type bootstrap struct {
	orchestrator *Orchestrator
	*shell
	binary *payload.Binary
	// barred names the folders from which the node has failed to start, and folder
	// the one from which it runs now, as the script names them.
	barred []string
	folder string
	// dir is the folder that the script is trying, once it has found no node there.
	dir      *installDir
	uploaded bool
	// signalUploadEnd tells the hosts that share the folder that our upload is over.
	signalUploadEnd func()
}

// installDir is where a host wants the node.
type installDir struct {
	id, partialFile string
	canUnzip        bool
}

func (b *bootstrap) runDialogue(ctx context.Context, binaries []*payload.Binary) error {
	defer func() { b.signalUploadEnd() }()
	b.run("barred=" + shellquote.Quote("|"+strings.Join(b.barred, "|")+"|") + "\n" + chooseFunction(binaries) + startScript)
	platform, err := b.expect("platform")
	if err != nil {
		return err
	}
	index := slices.IndexFunc(binaries, func(p *payload.Binary) bool { return p.Platform == platform })
	if index < 0 {
		return b.orchestrator.noNodeError(text.Printable(platform))
	}
	b.binary = binaries[index]

	var rejected []string
	for range maxSteps {
		verb, rest, err := b.readLine()
		switch {
		case err != nil:
			return err
		case verb == "running":
			b.folder = rest
			return nil
		case verb == "compare":
			err = b.compare()
		case verb == "absent" && b.dir == nil:
			err = b.handleAbsent(ctx, rest)
		case verb == "absent":
			err = b.upload(ctx)
		case verb == "unfit":
			b.signalUploadEnd()
			b.dir = nil
			b.uploaded = false
			rejected = append(rejected, text.Printable(rest))
		case verb == "homeless":
			return fault.New(fault.Failed, errors.New("no usable folder for the node: "+strings.Join(rejected, "; "))).
				WithHint(fmt.Sprintf("free %d MB in one of these folders, or use --remote-dir to name a folder in which programs may run", b.binary.Size>>20+1))
		default:
			err = errUnexpectedReply
		}
		if err != nil {
			return err
		}
	}
	return errUnexpectedReply
}

// chooseFunction returns the function choose that start.sh needs.
func chooseFunction(binaries []*payload.Binary) string {
	var cases strings.Builder
	for _, p := range binaries {
		fmt.Fprintf(&cases, "%s) name=ticplab-node-%.16s size=%d digest=%s ;;\n", p.Platform, p.Digest, p.Size, p.Digest)
	}
	return "choose() { case $1 in\n" + cases.String() + "*) false ;; esac; }\n"
}

func (o *Orchestrator) noNodeError(platform string) error {
	goos, goarch, _ := strings.Cut(platform, "-")
	var hint string
	switch {
	case goos != "linux" && goos != "darwin":
		hint = "nodes run on Linux and macOS; leave such hosts out with --limit"
	case o.options.Nodes != nil:
		// The nodes of a release would lack the other module's protocols.
		environment := "CGO_ENABLED=0 GOOS=" + goos + " GOARCH=" + goarch
		if goarch == "arm" {
			environment += " GOARM=6"
		}
		hint = "build this program's node with " + environment + ", and add it to the program's nodes as " + platform
	case slices.Contains([]string{"linux-amd64", "linux-arm64", "linux-arm"}, platform):
		hint = "use a release archive, or run `make install` in a clone of ticplab: both carry the nodes for Linux on amd64, arm64 and arm"
	default:
		hint = "in a clone of ticplab, run `make install NODES=" + strings.Join(append(payload.Embedded(), platform), `\ `) + "`"
	}
	return fault.New(fault.Failed, fmt.Errorf("this build of ticplab has no node for %s", platform)).WithHint(hint)
}

// libcHint says how to get a node that needs no C library.
func (o *Orchestrator) libcHint() string {
	if o.options.Nodes != nil {
		return "build this program with CGO_ENABLED=0, or add a node for " + payload.Own + " to its nodes"
	}
	return "use a release archive, or run `make install` in a clone of ticplab"
}

// compare checks a copy that the host cannot hash.
func (b *bootstrap) compare() error {
	hash := sha256.New()
	for left := int64(b.binary.Size); left > 0; left -= chunkSize {
		if _, err := io.CopyN(hash, b.output, min(left, chunkSize)); err != nil {
			return explainEOF(err)
		}
		b.resetWatchdog()
	}
	if hex.EncodeToString(hash.Sum(nil)) == b.binary.Digest {
		return b.writeLine("same")
	}
	return b.writeLine("different")
}

// handleAbsent answers a host that lacks the node. Of the hosts that share a folder,
// the first uploads, and the others wait for it and look again.
func (b *bootstrap) handleAbsent(ctx context.Context, description string) error {
	fields := strings.SplitN(description, " ", 3)
	if len(fields) != 3 {
		return errUnexpectedReply
	}
	b.dir = &installDir{canUnzip: fields[0] == "packed", id: fields[1], partialFile: fields[2]}
	upload, end := context.WithCancel(context.Background())
	first, taken := b.orchestrator.firstUploads.LoadOrStore(b.dir.id+b.binary.Digest, upload)
	b.signalUploadEnd = end
	if !taken {
		return b.upload(ctx)
	}
	err := b.withoutWatchdog(func() error {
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
	return b.writeLine("look")
}
