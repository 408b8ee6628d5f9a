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

// membership is a lab host's membership of a multicast group.
type membership struct {
	group network.Group
	host  int
}

// emulator passes the hosts' packets through the link model. The forwarder
// calls it with the lock held, and does the input and output.
type emulator struct {
	sync.Mutex
	hosts map[string]int
	// members outlast a trial, since a kernel reports only changes.
	members map[membership]bool
	// setECN, if not nil, makes the hosts' kernels ask for ECN, or not. ecn is what it last set.
	setECN  func(on bool) error
	ecn     bool
	failure error // that stopped the forwarder
	trialState
}

// trialState is the state that must not leak from one trial into the next.
type trialState struct {
	start     time.Time
	model     *network.Model
	toModel   []int // by lab host; -1 if the topology lacks it
	fromModel []int
	opened    map[connection]bool
	nodePorts map[int]uint16 // the UDP port of each node, by the model's host, once the roles start
	late      lateness
	flows     *flows   // nil until the roles start
	capture   *capture // nil unless the trial asks for one
}

func newEmulator(names []string) *emulator {
	e := &emulator{hosts: map[string]int{}, members: map[membership]bool{}}
	for i, name := range names {
		e.hosts[name] = i
	}
	return e
}

// beginTrial discards all packets in flight, and starts on a new model. Its links
// keep their first values until startChanges, so that no outage meets a probe.
func (e *emulator) beginTrial(topology *network.Topology, seed uint64) error {
	if topology == nil {
		return errors.New("the lab needs a network for every trial")
	}
	next := trialState{model: network.NewModel(topology, seed), toModel: slices.Repeat([]int{-1}, len(e.hosts)), opened: map[connection]bool{}}
	for i, name := range topology.Hosts() {
		host, ok := e.hosts[name]
		if !ok {
			return fmt.Errorf("the lab has no host %s", name)
		}
		next.toModel[host] = i
		next.fromModel = append(next.fromModel, host)
	}
	next.model.HoldChanges()
	if on := topology.HasECN(); on != e.ecn && e.setECN != nil {
		if err := e.setECN(on); err != nil {
			return fmt.Errorf("setting tcp_ecn on the lab's hosts: %w", err)
		}
		e.ecn = on
	}
	e.Lock()
	defer e.Unlock()
	e.trialState = next
	e.start = time.Now()
	for m := range e.members {
		e.setMember(m, true)
	}
	return e.failure
}

// startChanges starts the clock of the links' changes and traces.
func (e *emulator) startChanges() {
	e.Lock()
	defer e.Unlock()
	e.model.StartChanges(time.Since(e.start))
}

func (e *emulator) latenessSoFar() lateness {
	e.Lock()
	defer e.Unlock()
	// A packet that is overdue now is as late as if it were delivered now.
	if due, now := e.model.Due(), time.Since(e.start); due < now {
		e.late.record(due, due, now)
	}
	return e.late
}

// annotate adds what the lab knows of the trial to outcome.
func (e *emulator) annotate(outcome *testbed.Outcome, late lateness) error {
	e.Lock()
	defer e.Unlock()
	if outcome.Counters == nil {
		outcome.Counters = map[string]int64{}
	}
	counters := e.model.Counters()
	outcome.WireBytes = counters.SentBytes
	outcome.Counters["network_drops"] = counters.Drops()
	if e.ecn {
		outcome.Counters["network_marks"] = counters.Marks
	}
	outcome.Counters["lab_drops"] = late.drops
	outcome.Counters["lab_max_late_us"] = late.worst.Microseconds()
	outcome.Deliveries = e.finishFlows()
	e.finishCapture(outcome)
	if warning := late.warning(); warning != "" {
		outcome.Warnings = append(outcome.Warnings, warning)
		outcome.Disturbances = append(outcome.Disturbances, warning)
	}
	return e.failure
}

// accept takes a packet that host sent at the given time since the trial's
// start. It returns an answer for that host, which bypasses the model, or nil.
func (e *emulator) accept(host int, sent time.Duration, data []byte) datagram {
	d, ok := parseDatagram(data)
	if !ok {
		e.late.drops++
		return nil
	}
	if message := d.payload(protocolIGMP, igmpHeader); message != nil {
		if kind := message[0]; kind == igmpReport || kind == igmpLeave {
			e.setMember(membership{network.Group(binary.BigEndian.Uint32(message[4:])), host}, kind == igmpReport)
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
			e.opened[c] = true
		case e.opened[c]:
		case flags&(tcpACK|tcpRST) == tcpACK:
			return d.reset(segment)
		case !e.opened[c.reversed()]: // else a closed port refuses a new connection
			return nil
		}
	}
	packet := network.Packet{From: e.toModel[host], Size: len(d), Data: d, Tag: uint64(sent), ECN: d.ecn()}
	if packet.From < 0 {
		return nil
	}
	packet.Flow = d.flow(e.nodePorts[packet.From])
	if e.capture != nil {
		e.capture.add(e.start.Add(sent), d)
	}
	if d.destination().IsMulticast() {
		packet.To = packet.From // so that no role's port matches
		e.flows.send(sent, &packet)
		e.model.Multicast(sent, d.group(), packet)
	} else if to, ok := hostAt(dataPrefix, d.destination(), len(e.toModel)); ok && e.toModel[to] >= 0 {
		packet.To = e.toModel[to]
		e.flows.send(sent, &packet)
		e.model.Send(sent, packet)
	}
	return nil
}

func (e *emulator) setMember(m membership, joined bool) {
	change := e.model.Join
	e.members[m] = true
	if !joined {
		change = e.model.Leave
		delete(e.members, m)
	}
	if host := e.toModel[m.host]; host >= 0 {
		change(m.group, host)
	}
}
