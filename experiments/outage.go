package experiments

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/results"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// outageTimeout is how long a run waits for a host that its next trial needs.
	// It covers a restart of sshd or of a virtual machine; --resume covers the rest.
	outageTimeout = 20 * time.Second
	// outagePoll is the testbed's shortest pause between two logins.
	outagePoll = time.Second
	// startRetryInterval is for hosts that have never been up, whose firewall may
	// count connections.
	startRetryInterval = 5 * time.Second
)

var errNoSourceUp = errors.New("every source is down")

// retrier is a testbed that tries lost hosts less and less often, unless asked.
type retrier interface{ RetryNow(hosts []string) }

// outage is the hosts that keep a trial from starting.
type outage struct {
	hosts   []string
	problem string
}

// awaitRequiredHosts returns the hosts that are down, once j can start. If it
// cannot, the run stops, rather than fill the folder with failures.
func (r *Runner) awaitRequiredHosts(ctx context.Context, j job) (map[string]error, error) {
	if r.target.Testbed == testbed.Sim {
		return nil, nil // its hosts are never down between trials
	}
	deadline := time.Now().Add(outageTimeout)
	for first, last := true, false; ; first = false {
		down := r.hostsDown(ctx)
		missing := r.outageOf(j, down)
		if len(missing.hosts) == 0 {
			return down, nil
		}
		if last {
			return nil, fault.New(fault.Failed, fmt.Errorf("%s: %w", missing.problem, down[missing.hosts[0]])).
				WithHint("the finished trials are kept: once the hosts are back, run the same command with --resume; to continue with other hosts, add --new-hosts too")
		}
		if first {
			r.progress.Note(fmt.Sprintf("waiting up to %v for the hosts that the next trial needs", outageTimeout))
		}
		select {
		case <-time.After(outagePoll):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		last = !time.Now().Before(deadline)
		if bed, ok := r.testbed.(retrier); ok && (first || last) {
			bed.RetryNow(missing.hosts)
		}
	}
}

// awaitFirstHosts returns the hosts that a run begins with. It first waits for those
// that cannot be left out, unless the login to one was refused.
func (r *Runner) awaitFirstHosts(ctx context.Context, log io.Writer) ([]testbed.Host, error) {
	bed, retries := r.testbed.(retrier)
	deadline := time.Now().Add(outageTimeout)
	for first := true; ; first = false {
		hosts := r.testbed.Hosts(ctx)
		missing := r.irreplaceable(hosts)
		refused := slices.ContainsFunc(hosts, func(host testbed.Host) bool {
			return errors.Is(host.Err, testbed.ErrRefused) && slices.Contains(missing, host.Name)
		})
		if !retries || len(missing) == 0 || refused || !time.Now().Before(deadline) {
			return hosts, nil
		}
		if first {
			fmt.Fprintf(log, "waiting up to %v for %s, which the suite needs\n", outageTimeout, text.Printable(hostrange.Brief(missing)))
		}
		select {
		case <-time.After(startRetryInterval):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		bed.RetryNow(missing)
	}
}

// irreplaceable returns the collectors and the hosts of flows that are down, if the
// run cannot begin without the hosts that are down.
func (p *Plan) irreplaceable(hosts []testbed.Host) []string {
	records := make([]results.Host, len(hosts))
	down := map[string]bool{}
	for i, host := range hosts {
		records[i].Name = host.Name
		if host.Err != nil {
			records[i].Error = host.Err.Error()
			down[host.Name] = true
		}
	}
	tentative := Runner{Plan: p}
	if tentative.excludeAbsent(records) == nil && tentative.checkFlowHosts() == nil {
		return nil
	}
	var needed []string
	for _, c := range p.cells {
		names := p.hosts.resolveAll(c.flowHosts())
		if c.hasSources() {
			names = append(names, c.collector)
		}
		needed = append(needed, slices.DeleteFunc(names, func(name string) bool { return !down[name] })...)
	}
	return distinct(needed)
}

func (r *Runner) hostsDown(ctx context.Context) map[string]error {
	down := map[string]error{}
	for _, host := range r.testbed.Hosts(ctx) {
		if !r.hosts.absent[host.Name] && r.noteDown(host.Name, host.Err) {
			r.logHost(host)
		}
		if host.Err != nil {
			down[host.Name] = host.Err
		}
	}
	return down
}

// outageOf returns no hosts if j can start without those that are down.
func (p *Plan) outageOf(j job, down map[string]error) outage {
	if len(down) == 0 {
		return outage{}
	}
	c := j.cell
	if c.hasSources() && down[c.collector] != nil {
		return outage{[]string{c.collector}, "the collector " + c.collector + " is down"}
	}
	named := slices.Concat(p.hosts.resolveAll(c.flowHosts()), p.hosts.resolveAll(c.experiment.crashHosts()))
	named = slices.DeleteFunc(distinct(named), func(host string) bool { return down[host] == nil || p.hosts.absent[host] })
	if len(named) > 0 {
		return outage{named, neededHostsText(c.experiment, named)}
	}
	// A protocol may need more than one source, as for its proxies.
	t := p.newTrial(j, nil)
	err := t.addRoles(down, &dryRunMap{network: c.network})
	if err == nil || p.newTrial(j, nil).addRoles(nil, &dryRunMap{network: c.network}) != nil {
		return outage{}
	}
	sources := slices.DeleteFunc(slices.Clone(c.sourceHosts), func(host string) bool { return down[host] == nil })
	if errors.Is(err, errNoSourceUp) {
		return outage{sources, fmt.Sprintf("%v (%s)", err, hostrange.Brief(sources))}
	}
	return outage{sources, fmt.Sprintf("too few sources are up for %s, without %s", c.choice.protocol.Name, hostrange.Brief(sources))}
}

func neededHostsText(e *experiment, hosts []string) string {
	return fmt.Sprintf("experiment %q needs hosts that are down (%s)", e.name, hostrange.Brief(hosts))
}

// checkFlowHosts refuses to begin without a host that a flow needs.
func (p *Plan) checkFlowHosts() error {
	if len(p.hosts.absent) == 0 {
		return nil
	}
	for _, c := range p.cells {
		absent := slices.DeleteFunc(p.hosts.resolveAll(c.flowHosts()), func(host string) bool { return !p.hosts.absent[host] })
		if len(absent) > 0 {
			return fault.New(fault.Failed, errors.New(neededHostsText(c.experiment, distinct(absent)))).
				WithHint("bring these hosts up, or exclude them with --limit so that other hosts take over their roles")
		}
	}
	return nil
}

// flowHosts returns the suite's names for the ends of c's flows, and those in their keys.
func (c *cell) flowHosts() []string {
	var names []string
	for _, choice := range c.flows {
		names = append(names, choice.entry.from...)
		names = append(names, choice.entry.to...)
		for _, host := range choice.otherHosts() {
			names = append(names, host.name)
		}
	}
	return names
}

// crashHosts returns the suite's names for the hosts that crash by plan.
func (e *experiment) crashHosts() []string {
	names := make([]string, len(e.crashes))
	for i, c := range e.crashes {
		names[i] = c.host.name
	}
	return names
}

// lostHosts reports whether a stored trial of the run m has no figures that count,
// and lost a host that was not to crash.
func (p *Plan) lostHosts(m *results.Manifest, trial *results.Trial) bool {
	if trial.Status == results.OK {
		return false
	}
	if trial.Error == errNoSourceUp.Error() {
		return true // the first release named no hosts here
	}
	i := slices.IndexFunc(p.suite.experiments, func(e *experiment) bool { return e.name == trial.Experiment })
	if i < 0 {
		return false
	}
	then := hostMap{mapping: m.HostSetOf(trial).Mapping}
	planned := then.resolveAll(p.suite.experiments[i].crashHosts())
	return slices.ContainsFunc(trial.LostHosts, func(host string) bool { return !slices.Contains(planned, host) })
}
