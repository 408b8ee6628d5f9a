package fleet

import (
	"cmp"
	"fmt"
	"time"

	"github.com/ticplab/ticplab/internal/hostrange"
	"github.com/ticplab/ticplab/internal/udp"
	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/testbed"
)

// A report may hold traces, a meter bin for each moment of the trial, and if it
// is an awaited role's, a list of all members. These are their bytes as JSON.
const (
	reportBase      = 8 << 20
	reportPerSecond = 2 << 10
	reportPerMember = 16
)

// stop ends the trial on p's host, and takes its reports if all of them are sound.
func (t *trialRun) stop(p *participant) error {
	limit := int64(reportBase)
	if !t.began.IsZero() {
		limit += reportPerSecond * int64(time.Since(t.began)/time.Second)
	}
	if p.awaited {
		limit += reportPerMember * int64(t.Plan.Members())
	}
	p.node.maxReport.Store(limit)
	defer p.node.maxReport.Store(0)

	p.node.send(control.Stop{})
	frame, err := p.node.nextFrame()
	if err == nil && frame.Kind == (control.Done{}).Kind() { // it crossed the Stop
		frame, err = p.node.nextFrame()
	}
	if err != nil {
		return err
	}
	p.stoppedAt = time.Now()
	stopped, err := decode[control.Stopped](p.node, frame)
	if err != nil {
		return err
	}
	reports := make([]control.Report, len(p.roles))
	for i := range reports {
		reports[i], err = receive[control.Report](p.node)
		if err == nil {
			err = t.check(reports[i])
		}
		if err != nil {
			p.node.markLost(err)
			return err
		}
	}
	for i, role := range p.roles {
		t.reports[role] = protocols.Report(reports[i])
	}
	p.stopped = &stopped
	p.failure = cmp.Or(p.failure, stopped.Failure)
	return nil
}

func (t *trialRun) check(report control.Report) error {
	if report.Collection == nil {
		return nil
	}
	for _, member := range report.Collection.Missing {
		if t.Plan.RoleOf(member) < 0 {
			return fmt.Errorf("%w: the results list member %d as missing, but the plan has no such member", control.ErrGarbled, member)
		}
	}
	return nil
}

// outcome summarises the trial. warned is set once the warning about a small buffer is issued.
func (t *trialRun) outcome(warned *bool) testbed.Outcome {
	o := testbed.Outcome{Reports: t.reports, Lost: map[string]error{}, Counters: map[string]int64{}, Failure: t.failure()}
	counted := true
	var refused []string
	var refusal string
	for _, p := range t.participants {
		if p.lost != nil {
			o.Lost[p.Name] = p.lost
		}
		s := p.stopped
		if s == nil {
			counted = counted && p.opened.UDP == 0
			continue
		}
		o.WireBytes += s.WireBytes
		counted = counted && s.WireBytes >= 0
		if p.awaited && s.KernelDrops >= 0 {
			o.Counters["kernel_drops"] += s.KernelDrops
		} else if s.KernelDrops > 0 {
			o.Counters["other_kernel_drops"] += s.KernelDrops
		}
		for name, count := range map[string]int64{"rejected_packets": s.Rejected, "unsent_packets": s.Unsent} {
			if count > 0 {
				o.Counters[name] += count
			}
		}
		if s.SendError != "" {
			refused = append(refused, p.Name)
			refusal = s.SendError
		}
		if size := p.node.ReceiveBuffer; p.awaited && s.KernelDrops != 0 && !*warned && size < udp.WantedBuffer {
			*warned = true
			o.Warnings = append(o.Warnings, fmt.Sprintf(
				"%s grants a receive buffer of only %d bytes, which is too small for bursts: ask root to set net.core.rmem_max (kern.ipc.maxsockbuf on macOS) to %d",
				p.Name, size, udp.WantedBuffer))
		}
	}
	if len(refused) > 0 {
		o.Warnings = append(o.Warnings, fmt.Sprintf("%s could not send some packets (%s)", hostrange.Brief(refused), refusal))
	}
	t.addLateness(&o)
	if !counted {
		o.WireBytes = 0
	}
	return o
}
