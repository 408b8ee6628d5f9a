package push

import (
	"context"
	"errors"
	"fmt"

	"github.com/ticplab/ticplab/cli/internal/fallback"
	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcpm"
	"github.com/ticplab/ticplab/testbed"
)

var errInterrupted = errors.New("the UDP transfer to the host was interrupted")

// round runs one TCP-M connection, and notes what became of its receivers.
func (p *push) round(ctx context.Context, tree tcpm.Tree) error {
	plan := new(protocols.Plan)
	positions := tree.Add(plan, tcpm.FileSession(len(p.errs)),
		protocols.Role{Kind: control.OriginalKind, Duty: protocols.Awaited}, protocols.Role{Kind: control.ReplicaKind})
	for i := 1; i < len(positions); i++ {
		plan.Roles[i].Config = protocols.Encode(control.ReplicaConfig{Position: positions[i], Original: p.File.original, Dest: text.Raw(p.Dest)})
	}
	source := tcpm.NewSource(positions[0], &packetReader{file: p.File}, p.File.Size())
	source.Closed = p.Progress
	outcome, err := p.nodes.RunHere(ctx, testbed.Trial{Plan: plan},
		func(protocols.Role, uint64) (protocols.Machine, error) { return source, nil })
	switch {
	case err != nil:
		return err
	case source.Err() != nil:
		return fault.New(fault.Failed, fmt.Errorf("reading %s: %w", p.File.file.Name(), source.Err())).WithHint("the file must not change while it is pushed")
	}
	p.warnings = append(p.warnings, outcome.Warnings...)
	for i, state := range source.ReceiverStates() {
		host := plan.Roles[i+1].Host
		report := outcome.Reports[i+1]
		switch {
		case state == tcpm.Holds || report.Facts[control.FactStored] != "":
			p.errs[host] = nil
			p.finished[host] = true
		case report.Failure != "":
			p.errs[host] = errors.New(report.Failure)
			p.finished[host] = true
		case outcome.Lost[host] != nil:
			p.errs[host] = outcome.Lost[host]
		case outcome.Failure != "":
			p.errs[host] = fallback.TrialFailed(outcome.Failure)
		case state == tcpm.Unheard:
			p.errs[host] = fallback.ErrNoUDP
			p.overSSH[host] = fallback.ErrNoUDP
		default:
			p.errs[host] = errInterrupted
		}
	}
	return nil
}
