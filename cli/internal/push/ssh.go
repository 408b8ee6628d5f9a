package push

import (
	"context"
	"io"
	"sync"

	"github.com/ticplab/ticplab/cli/internal/fallback"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/transfer"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// maxSSHCopies bounds the memory, and leaves each copy enough of a thin uplink
// that its node is heard from within the host timeout.
const maxSSHCopies = 16

// probe notes the hosts that datagrams of full size do not reach from this
// machine. Each would hold up a tree until it was given up.
func (p *push) probe(ctx context.Context, hosts []string) error {
	plan := new(protocols.Plan)
	plan.Add(protocols.Role{Host: fleet.Here, Kind: "push-probe", Duty: protocols.Awaited})
	for _, host := range hosts {
		plan.Add(protocols.Role{Host: host, Kind: control.EchoKind})
		plan.Connect(fleet.Here, host)
	}
	prober := transfer.NewProber(len(hosts))
	outcome, err := p.nodes.RunHere(ctx, testbed.Trial{Plan: plan},
		func(protocols.Role, uint64) (protocols.Machine, error) { return prober, nil })
	for i, host := range hosts {
		switch {
		case outcome.Lost[host] != nil:
			p.overSSH[host] = fallback.TrialFailed(outcome.Lost[host].Error())
		case prober.Answered(i):
		case outcome.Failure != "":
			p.overSSH[host] = fallback.TrialFailed(outcome.Failure)
		default:
			p.overSSH[host] = fallback.ErrNoUDP
		}
	}
	return err
}

// startSSH begins to copy the file over the control channel of each host. The
// function that it returns waits for the copies, and notes what became of them.
func (p *push) startSSH(ctx context.Context, hosts []string) (wait func()) {
	streams := make([]*fleet.Stream, len(hosts))
	errs := make([]error, len(hosts))
	for i, host := range hosts {
		streams[i], errs[i] = p.nodes.Stream(host)
	}
	var copies sync.WaitGroup
	slots := make(chan struct{}, maxSSHCopies)
	for i, stream := range streams {
		if stream != nil {
			copies.Go(func() {
				slots <- struct{}{}
				errs[i] = p.copy(ctx, stream)
				<-slots
			})
		}
	}
	return func() {
		copies.Wait()
		for i, host := range hosts {
			p.errs[host] = errs[i]
			if errs[i] == nil || streams[i] != nil && streams[i].Lost() == nil {
				p.finished[host] = true
			}
		}
	}
}

func (p *push) copy(ctx context.Context, stream *fleet.Stream) error {
	request := control.OpenReplica{Original: p.File.original, Dest: text.Raw(p.Dest)}
	err := stream.WriteReplica(ctx, request, io.NewSectionReader(p.File.file, 0, p.File.Size()))
	if err == nil && p.Progress != nil {
		p.Progress()
	}
	return err
}
