package lab

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ticplab/ticplab/network"
	"github.com/ticplab/ticplab/testbed"
)

// membership is a lab host's part in a multicast group.
type membership struct {
	group network.Group
	host  int
}

// exchange decides what becomes of the hosts' packets. The hub drives it, with
// the lock held, and does the input and output.
type exchange struct {
	sync.Mutex
	hosts map[string]int
	// members outlast a trial, since a kernel reports only changes.
	members map[membership]bool
	failure error // that stopped the hub
	trial
}

// trial is the state that must not leak from one trial into the next.
type trial struct {
	start     time.Time
	model     *network.Model
	toModel   []int // by lab host; -1 if the topology lacks it
	fromModel []int
	opened    map[connection]bool
	late      lateness
}

func newExchange(names []string) *exchange {
	x := &exchange{hosts: map[string]int{}, members: map[membership]bool{}}
	for i, name := range names {
		x.hosts[name] = i
	}
	return x
}

// begin discards all packets under way, and starts on a new model.
func (x *exchange) begin(topology *network.Topology, seed uint64) error {
	if topology == nil {
		return errors.New("the lab needs a network for every trial")
	}
	next := trial{model: network.NewModel(topology, seed), toModel: slices.Repeat([]int{-1}, len(x.hosts)), opened: map[connection]bool{}}
	for i, name := range topology.Hosts() {
		host, ok := x.hosts[name]
		if !ok {
			return fmt.Errorf("the lab has no host %s", name)
		}
		next.toModel[host] = i
		next.fromModel = append(next.fromModel, host)
	}
	x.Lock()
	defer x.Unlock()
	x.trial = next
	x.start = time.Now()
	for m := range x.members {
		x.setMember(m, true)
	}
	return x.failure
}

func (x *exchange) latenessSoFar() lateness {
	x.Lock()
	defer x.Unlock()
	// A packet that is overdue now is as late as if it were delivered now.
	if due, now := x.model.Due(), time.Since(x.start); due < now {
		x.late.record(due, due, now)
	}
	return x.late
}

// account adds what the lab knows of the trial to outcome.
func (x *exchange) account(outcome *testbed.Outcome, late lateness) error {
	x.Lock()
	defer x.Unlock()
	if outcome.Counters == nil {
		outcome.Counters = map[string]int64{}
	}
	counters := x.model.Counters()
	outcome.WireBytes = counters.SentBytes
	outcome.Counters["network_drops"] = counters.Drops()
	outcome.Counters["lab_drops"] = late.drops
	outcome.Counters["lab_max_late_us"] = late.worst.Microseconds()
	if warning := late.warning(); warning != "" {
		outcome.Warnings = append(outcome.Warnings, warning)
	}
	return x.failure
}

// accept takes a packet that host sent at the given time since the trial's
// start. It returns an answer for that host, which bypasses the model, or nil.
func (x *exchange) accept(host int, sent time.Duration, data []byte) datagram {
	d, ok := parseDatagram(data)
	if !ok {
		x.late.drops++
		return nil
	}
	if message := d.payload(protocolIGMP, igmpHeader); message != nil {
		if kind := message[0]; kind == igmpReport || kind == igmpLeave {
			x.setMember(membership{network.Group(binary.BigEndian.Uint32(message[4:])), host}, kind == igmpReport)
		}
		return nil
	}
	if sent < 0 {
		return nil
	}
	if segment := d.payload(protocolTCP, tcpHeader); segment != nil {
		// The kernel goes on sending for the closed sockets of an earlier trial.
		switch flags, c := segment[13], d.connection(segment); {
		case flags&tcpSYN != 0:
			x.opened[c] = true
		case x.opened[c]:
		case flags&(tcpACK|tcpRST) == tcpACK:
			return d.reset(segment)
		case !x.opened[c.reversed()]: // else a closed port refuses a new connection
			return nil
		}
	}
	packet := network.Packet{From: x.toModel[host], Size: len(d), Data: d, Tag: uint64(sent)}
	if packet.From < 0 {
		return nil
	}
	if d.destination().IsMulticast() {
		x.model.Multicast(sent, d.group(), packet)
	} else if to, ok := hostAt(dataPrefix, d.destination(), len(x.toModel)); ok && x.toModel[to] >= 0 {
		packet.To = x.toModel[to]
		x.model.Send(sent, packet)
	}
	return nil
}

func (x *exchange) setMember(m membership, joined bool) {
	change := x.model.Join
	x.members[m] = true
	if !joined {
		change = x.model.Leave
		delete(x.members, m)
	}
	if host := x.toModel[m.host]; host >= 0 {
		change(m.group, host)
	}
}
