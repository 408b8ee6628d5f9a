// Package testbed defines the interface between experiments and the hosts that
// they run on, so that one experiment runs on real hosts, in the lab and in the
// simulator.
//
// This package is meant for use by other modules. A protocol's tests pass a
// [Trial] to the simulator of package network/sim.
package testbed

import (
	"context"
	"errors"
	"time"

	"github.com/ticplab/ticplab/metric"
	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/protocols"
)

// ErrRefused matches, by errors.Is, the Err of a host whose name, key or login was
// refused. Waiting does not bring such a host up.
var ErrRefused = errors.New("the login was refused")

// Kind names a testbed in the manifest.
type Kind string

// The testbeds.
const (
	SSH Kind = "ssh"
	Lab Kind = "lab"
	Sim Kind = "sim"
)

// Modelled reports whether the testbed's network is the link model. Only then
// are there multicast, known bounds, and links that an experiment can change.
func (k Kind) Modelled() bool { return k != SSH }

// Runs reports whether the testbed is one of those that a protocol declares.
func (k Kind) Runs(declared protocols.Testbeds) bool {
	switch k {
	case Sim:
		return declared.Has(protocols.OnSimulator)
	case Lab:
		return declared.Has(protocols.OnLab)
	default:
		return declared.Has(protocols.OnRealHosts)
	}
}

// Testbed is a set of named hosts that run the roles of plans.
//
// The topology given to a call is the network to use for it: it has the
// testbed's hosts, and its links may differ from call to call. On real hosts
// it is nil. An error means that the testbed as a whole cannot continue, or that
// ctx has ended; the failures of single hosts are part of the result.
type Testbed interface {
	// Hosts returns all hosts in the inventory's order, those down included.
	// Between trials it gives hosts that were lost a bounded chance to rejoin.
	Hosts(ctx context.Context) []Host
	// RoundTrips returns the minimum of several RTT samples from each host of
	// from to each of to, as result[i][j]. Unmeasured marks a pair without any.
	RoundTrips(ctx context.Context, topology *network.Topology, from, to []string) ([][]time.Duration, error)
	// Run runs a trial. Roles on hosts that are down stay silent.
	Run(ctx context.Context, trial Trial) (Outcome, error)
	// Parallelism is how many calls of Run may be under way at once.
	Parallelism() int
}

// Unmeasured is the RTT of two hosts between which no probe was answered.
const Unmeasured time.Duration = -1

// Host is one host's state.
type Host struct {
	Name string
	// Err says why the host is down, and is nil while it is up.
	Err error
	// Facts are what a reader of the results may want to know: platform,
	// kernel, congestion control, socket buffers, data address.
	Facts map[string]string
}

// Trial is a plan with the other inputs that a testbed needs to run it.
type Trial struct {
	Plan     *protocols.Plan
	Topology *network.Topology
	// Seed draws the link model's losses and jitter, and gives the role with
	// index i the seed seed.Nth(Seed, i).
	Seed uint64
	// SendJitter, if not nil, replaces the simulator's cap on the random time for
	// which a host holds each packet. Other testbeds have no such jitter.
	SendJitter *time.Duration
	// Limit is the time by which every awaited role should be done. A trial
	// that lasts much longer is stopped, with a Failure.
	Limit time.Duration
	// Crashes gives hosts a time, from the trial's start, at which their roles
	// fall silent. If the trial lasts that long the host is in Outcome.Lost, and
	// its awaited roles hold nothing up. It is back for the next trial.
	Crashes map[string]time.Duration
	// Over, if not nil, is called by a testbed that runs in real time once the
	// awaited roles are done, before it stops the others and gathers reports.
	Over func()
	// Down, if not nil, is called by a testbed that runs in real time as soon as
	// it loses a host in mid-trial. Calls may be concurrent.
	Down func(host string, cause error)
	// MeasureFrom and MeasureUntil bound the time in which the link model takes the
	// delay and the loss of the packets that flows send.
	MeasureFrom, MeasureUntil time.Duration
	// Capture asks the lab for the headers of the trial's packets.
	Capture bool
	// Starting, if not nil, is called by a testbed that runs in real time just before
	// it starts the roles, with the ports that each host has bound.
	Starting func(ports map[string]Ports)
}

// Ports are those that a host has bound for a trial, or 0.
type Ports struct {
	// All of the host's machines share UDP, and all its kernel TCP roles TCP.
	UDP, TCP uint16
	// OfRoles has the port of each role that listens on one of its own, with
	// either protocol, by the role's first member.
	OfRoles map[protocols.Member]uint16
}

// Delivery is what the link model saw of a flow's packets on their way to one receiver.
type Delivery struct {
	Flow int
	Host string
	// Sent, Dropped and Delays are of the packets sent in the measured time.
	Sent, Dropped int64
	Delays        metric.Histogram
	// SentBytes and DeliveredBytes count whole IP packets, from the trial's start.
	SentBytes, DeliveredBytes *protocols.Meter
	// PayloadBytes is DeliveredBytes without IP, TCP and UDP headers. Only the lab counts it.
	PayloadBytes *protocols.Meter
}

// Outcome is the result of a trial.
type Outcome struct {
	// Reports has an entry for each role of the plan, empty where it was lost.
	Reports []protocols.Report
	// Lost names the plan's hosts that were down, or went down, with the cause.
	Lost map[string]error
	// DataAddresses lists the addresses at which its peers reached a host, for the hosts
	// where that was not just the one in the fact "data_address".
	DataAddresses map[string][]string
	// WireBytes is what all hosts sent, IP headers included; 0 if unknown.
	WireBytes int64
	// Deliveries has an entry for each of the plan's Routes, where there is a link model.
	Deliveries []Delivery
	// Capture is a pcapng file, if the trial asked for one.
	Capture []byte
	// Counters are the testbed's own, such as "network_drops" and "kernel_drops".
	Counters map[string]int64
	Warnings []string
	// Disturbances say how the testbed itself distorted the figures, in a way
	// that another attempt may avoid. Each is also among the Warnings.
	Disturbances []string
	// Failure, when not empty, says why the trial's figures are void.
	Failure string
}
