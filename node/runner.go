package node

import (
	"cmp"
	"context"

	"github.com/ticplab/ticplab/node/control"
	"github.com/ticplab/ticplab/node/internal/programs"
	"github.com/ticplab/ticplab/node/internal/trialclock"
	"github.com/ticplab/ticplab/protocols"
)

// runner runs one host's roles of one transport, for one trial.
//
// Every trial has a runner for every transport, also if it has no role for it. The
// trial calls add for each role, then open, connect and run, and at last traffic and
// the roles' report functions. A failure or a Stop request may skip the steps up to
// run. close comes last however the trial ends, also when the node does. Only done
// is called while run is under way.
//
// The node answers no heartbeat during parallel, add and open, so these must take far
// less than the orchestrator's --host-timeout. Slow later steps need a [protocols.Plan.Grace].
type runner interface {
	// parallel reports whether role has use for more than one thread. It is
	// called before add.
	parallel(role protocols.Role) bool
	// add takes on a role, and returns the function that gives its report. An
	// error voids the trial.
	add(role control.Role) (report func() protocols.Report, err error)
	// open binds ports within the request's ranges, and enters them in response,
	// from which the peers learn them. An error leaves this host out of the trial.
	open(request control.Open, response *control.Opened) error
	// connect takes the peers' addresses and keys, and returns when the roles are
	// ready for their peers: no host starts before all have connected. It must
	// return if ctx ends, but nothing that it starts may depend on ctx. An error
	// voids the trial.
	connect(ctx context.Context, request control.Connect) error
	// run starts the roles when the trial's clock starts, and stops them when ctx
	// ends. It returns earlier only with an error, which voids the trial.
	run(ctx context.Context) error
	// done is closed during run at the latest, once no awaited role has work left.
	done() <-chan struct{}
	// traffic returns the counters of the runner's sockets.
	traffic() traffic
	// close frees all sockets, files and processes.
	close()
}

// runnerConfig is what a runner gets from its node and its trial.
type runnerConfig struct {
	// clock is shared by the trial's runners. A runner starts it when a peer
	// makes authentic contact, since a host with only passive roles gets no Start.
	clock *trialclock.Clock
	// build is [Options.Build].
	build protocols.Builder
	// store has the files of programs.
	store *programs.Store
}

// runnerTable has the constructor of each transport's runner.
type runnerTable map[protocols.Transport]func(runnerConfig) runner

var builtinRunners = runnerTable{
	protocols.UDP:       newMachineRunner,
	protocols.KernelTCP: newKernelTCPRunner,
	protocols.Process:   newProgramRunner,
}

// traffic holds the counters of [control.Stopped]. The zero value is that of a
// runner without sockets.
type traffic struct {
	wireBytes        int64
	wireBytesUnknown bool
	kernelDrops      int64
	kernelDropsKnown bool
	rejected, unsent int64
	sendError        error
}

// add sums two runners' counters. The wire bytes are known only if both
// runners know them; the drops are those of the runners that can tell.
func (t *traffic) add(other traffic) {
	t.wireBytes += other.wireBytes
	t.wireBytesUnknown = t.wireBytesUnknown || other.wireBytesUnknown
	t.kernelDrops += other.kernelDrops
	t.kernelDropsKnown = t.kernelDropsKnown || other.kernelDropsKnown
	t.rejected += other.rejected
	t.unsent += other.unsent
	t.sendError = cmp.Or(t.sendError, other.sendError)
}

func (t traffic) message() control.Stopped {
	stopped := control.Stopped{WireBytes: -1, KernelDrops: -1, Rejected: t.rejected, Unsent: t.unsent, SendError: errorText(t.sendError)}
	if !t.wireBytesUnknown {
		stopped.WireBytes = t.wireBytes
	}
	if t.kernelDropsKnown {
		stopped.KernelDrops = t.kernelDrops
	}
	return stopped
}
