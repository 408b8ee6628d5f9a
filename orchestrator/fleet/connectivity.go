package fleet

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
)

const (
	// checksLimit bounds all connectivity checks before a trial. It is enough for some
	// thousands of peers on one host.
	checksLimit = 10 * time.Second
	// The limit of a transfer to this machine is the user's timeout. Lookups and checks
	// each get that over transferLimitDivisor, so that UDP and then SSH have time left.
	transferLimitDivisor = 6
	// maxCheckedSize, in bytes, holds the results for more hosts than a fleet can have.
	maxCheckedSize = 1 << 20
)

// checker is the state of one host in a round of connectivity checks.
type checker struct {
	open   control.OpenChecks
	opened control.Opened
	// targets are what this host checks, and peers has the host of each.
	targets []control.Target
	peers   []*participant
	// selected is nil unless the checks have run.
	selected []byte
}

// findPaths has the trial's hosts check those of their peers that have several
// candidate addresses, unless the result is known. A node that breaks down is lost.
func (f *Fleet) findPaths(ctx context.Context, t *trialRun) {
	limit := checksLimit
	if t.here != nil && t.Limit > 0 {
		limit = min(limit, t.Limit/transferLimitDivisor)
	}
	lookUpHostNames(ctx, t.nodesToLookUp(), min(limit, lookupTimeout))
	checkers := t.planChecks(newAddressSelector(f.hosts))
	if len(checkers) == 0 {
		return
	}
	t.each(func(p *participant) (err error) {
		if c := checkers[p]; c != nil {
			c.opened, err = call[control.Opened](p.node, c.open)
		}
		return err
	})
	t.each(func(p *participant) error {
		if c := checkers[p]; c != nil && c.opened.UDP != 0 {
			return c.run(p.node, checkers, limit)
		}
		return nil
	})
	t.each(func(p *participant) error {
		if checkers[p] != nil {
			p.node.send(control.CloseChecks{})
		}
		return nil
	})
	f.recordChecks(t.participants, checkers)
}

// nodesToLookUp returns the nodes whose names may give a peer another candidate.
func (t *trialRun) nodesToLookUp() []*nodeConn {
	var nodes []*nodeConn
	for _, to := range t.participants {
		if !to.inTrial || !to.node.needsLookup() {
			continue
		}
		for from := range to.keys {
			if from.inTrial && !sharesStack(from.node, to.node) {
				nodes = append(nodes, to.node)
				break
			}
		}
	}
	return nodes
}

// planChecks gives each direction and transport of a pair a fresh key.
func (t *trialRun) planChecks(a addressSelector) map[*participant]*checker {
	checkers := map[*participant]*checker{}
	checkerOf := func(p *participant) *checker {
		if checkers[p] == nil {
			checkers[p] = &checker{open: control.OpenChecks{Ports: control.PortRange(p.DataPorts)}}
		}
		return checkers[p]
	}
	for _, from := range t.participants {
		for to := range from.keys {
			if !from.inTrial || !to.inTrial || to.Name == Here {
				continue
			}
			for _, transport := range sharedTransports(from, to) {
				if !checkIsDue(from.host, to.host, transport) {
					continue
				}
				candidates := a.candidates(from.node, to.node)
				if len(candidates) < 2 {
					continue
				}
				sender, responder := checkerOf(from), checkerOf(to)
				target := control.Target{Transport: transport, Candidates: candidates, Key: control.NewKey(), KeyIndex: uint32(len(responder.open.Keys))}
				responder.open.Keys = append(responder.open.Keys, target.Key)
				responder.open.TCP = responder.open.TCP || transport != protocols.UDP
				sender.targets = append(sender.targets, target)
				sender.peers = append(sender.peers, to)
			}
		}
	}
	return checkers
}

// run has r check its targets. One that has bound no port is left for the next trial.
func (c *checker) run(r *nodeConn, checkers map[*participant]*checker, limit time.Duration) error {
	var targets []control.Target
	var peers []*participant
	for i, target := range c.targets {
		opened := checkers[c.peers[i]].opened
		target.Port = opened.UDP
		if target.Transport != protocols.UDP {
			target.Port = opened.TCP
		}
		if target.Port != 0 {
			targets = append(targets, target)
			peers = append(peers, c.peers[i])
		}
	}
	c.targets = targets
	c.peers = peers
	checked, err := call[control.Checked](r, control.RunChecks{Targets: targets, Limit: min(limit, r.responseTimeout/2)})
	if err != nil {
		return err
	}
	if len(checked.Selected) != len(targets) {
		err := fmt.Errorf("%w: %d results for %d connectivity checks", control.ErrGarbled, len(checked.Selected), len(targets))
		r.markLost(err)
		return err
	}
	c.selected = checked.Selected
	return nil
}

// recordChecks keeps the results, and logs one record for each address of a host.
func (f *Fleet) recordChecks(participants []*participant, checkers map[*participant]*checker) {
	type result struct {
		to        string
		transport protocols.Transport
		address   netip.Addr
	}
	var results []result
	senders := map[result][]string{}
	for _, from := range participants {
		c := checkers[from]
		if c == nil {
			continue
		}
		for i, selected := range c.selected {
			r := result{to: c.peers[i].Name, transport: c.targets[i].Transport}
			if candidates := c.targets[i].Candidates; int(selected) < len(candidates) {
				r.address = candidates[selected]
			}
			recordPath(from.host, c.peers[i].host, r.transport, r.address)
			if senders[r] == nil {
				results = append(results, r)
			}
			senders[r] = append(senders[r], from.Name)
		}
	}
	for _, r := range results {
		transport := "udp"
		if r.transport != protocols.UDP {
			transport = "tcp"
		}
		log := f.logger.With("host", r.to, "transport", transport, "from", hostrange.Fold(senders[r]))
		if r.address.IsValid() {
			log.Info("data address selected", "address", r.address)
		} else {
			log.Info("no data address answers")
		}
	}
}
