package fleet

import (
	"fmt"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ticplab/ticplab/protocols"
)

// In a real suspension no timer fires, and only the boot clock moves on.
func TestASleepingMachineIsTheCauseOfTheLossesThatFollow(t *testing.T) {
	var slept atomic.Int64
	nodes := new(testNodes)
	nodes.build = stubBuilder(func(role protocols.Role) {
		if role.Kind == "endless" {
			slept.Store(int64(time.Hour))
			nodes.kill("h0")
		}
	})
	fleet := open(t.Context(), hostsOf(2), nodes.start, Options{}, func() time.Duration { return sinceBoot() + time.Duration(slept.Load()) })
	t.Cleanup(fleet.Close)
	o := run(t, fleet, twoHostTrial("endless"))
	if !has(o.Lost["h0"], "this machine was suspended, or ticplab stopped, for 1h0m") || !strings.Contains(fmt.Sprint(o.Disturbances), "suspension: ") {
		t.Fatalf("%+v", o)
	}

	for fleet.Hosts(t.Context())[0].Err != nil {
		t.Log("slow to rejoin")
	}
	if o := run(t, fleet, twoHostTrial("endless")); !has(o.Lost["h0"], "the node has ended") || strings.Contains(fmt.Sprint(o.Disturbances), "suspension: ") {
		t.Errorf("a loss on a new connection: %+v", o)
	}
}

func TestRunningOutOfFilesIsNotBlamedOnTheHost(t *testing.T) {
	nodes := &testNodes{refuse: map[string]error{
		"h0": fmt.Errorf("socket: %w", syscall.EMFILE),
		"h1": fmt.Errorf("pipe: %w", syscall.ENFILE),
	}}
	for _, host := range nodes.open(t, hostsOf(2), Options{}).Hosts(t.Context()) {
		if !has(host.Err, "this machine") || !has(host.Err, "hint") {
			t.Errorf("%s: %v", host.Name, host.Err)
		}
	}
}
