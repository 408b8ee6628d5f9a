package tcpm

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/internal/engine"
	"github.com/ticplab/ticplab/protocols/protocoltest"
)

type memory struct {
	data  []byte
	polls int
	// broken fails each write.
	broken error
}

func (m *memory) WriteAt(piece []byte, offset int64) (int, error) {
	return copy(m.data[offset:], piece), m.broken
}
func (m *memory) ReadAt(buffer []byte, offset int64) (int, error) {
	return copy(buffer, m.data[offset:]), nil
}
func (m *memory) Commit() (bool, error) {
	m.polls++
	return m.polls > 2, nil
}

type transfer struct {
	content []byte
	stores  map[string]*memory
	// states are by host, after run.
	states map[string]ReceiverState
}

func hostNames(n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint("h", i+1))
	}
	return names
}

func relayTree(hosts []string, fanout int) Tree {
	return Relays{Source: "s", Receivers: hosts, SourceFanout: fanout, Fanout: fanout, RoundTrip: protocols.BlankMap{}.RoundTrip}.Tree()
}

func newTransfer(hosts []string, size int) *transfer {
	x := &transfer{content: make([]byte, size), stores: map[string]*memory{}, states: map[string]ReceiverState{}}
	_, _ = rand.NewChaCha8([32]byte{}).Read(x.content)
	for _, host := range hosts {
		x.stores[host] = &memory{data: make([]byte, size)}
	}
	return x
}

func (x *transfer) run(network protocoltest.Network, tree Tree, session Session) error {
	var plan protocols.Plan
	members := tree.Add(&plan, session, protocols.Role{Duty: protocols.Awaited}, protocols.Role{})
	source := NewSource(members[0], bytes.NewReader(x.content), int64(len(x.content)))
	_, err := network.Run(&plan, func(role protocols.Role, seed uint64) (protocols.Machine, error) {
		if role.Host == "s" {
			return source, nil
		}
		return NewNode(members[role.First], x.stores[role.Host], seed), nil
	}, 10*time.Hour)
	for i, state := range source.ReceiverStates() {
		host := plan.Roles[members[0].Receivers[i]].Host
		x.states[host] = state
		if state == Holds && !bytes.Equal(x.stores[host].data, x.content) {
			return fmt.Errorf("%s is said to hold the data, but does not", host)
		}
	}
	return err
}

func (x *transfer) lacking() (hosts []string) {
	for host, state := range x.states {
		if state != Holds {
			hosts = append(hosts, host)
		}
	}
	slices.Sort(hosts)
	return hosts
}

// drawConnection draws every sort of tree and session. Its receivers are given up
// only after 50 lost reports, which chance does not bring about.
func drawConnection(t *rapid.T, hosts []string) (Tree, Session) {
	tree := relayTree(hosts, rapid.IntRange(2, 4).Draw(t, "fanout"))
	session := FileSession(len(hosts))
	session.DeadAfter = 50 * session.Interval
	if rapid.Bool().Draw(t, "published") {
		session.LocalRepair = false
		session.TCP, _ = engine.Variant(rapid.SampledFrom([]string{"vegas", "reno", "newreno"}).Draw(t, "tcp"), 1000)
		session.TCP.Acking = rapid.SampledFrom([]engine.Acking{engine.AckEach, engine.AckDelayed}).Draw(t, "acking")
		tree = tree.withFusionNodes(func(host string) bool { return rapid.Bool().Draw(t, host+" fuses") })
		tree.multicast = rapid.Bool().Draw(t, "multicast")
	}
	return tree, session
}

func drawNetwork(t *rapid.T) protocoltest.Network {
	return protocoltest.Network{
		Seed: rapid.Uint64().Draw(t, "seed"), Loss: rapid.Float64Range(0, 0.08).Draw(t, "loss"),
		Duplication: rapid.Float64Range(0, 0.1).Draw(t, "duplication"), Delay: 5 * time.Millisecond,
		Jitter: time.Duration(rapid.IntRange(0, 30).Draw(t, "jitter")) * time.Millisecond,
	}
}

func TestAllGetTheDataIntactUnderLossDuplicationAndReordering(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		hosts := hostNames(rapid.IntRange(1, 9).Draw(t, "hosts"))
		x := newTransfer(hosts, rapid.IntRange(0, 60_000).Draw(t, "size"))
		tree, session := drawConnection(t, hosts)
		if err := x.run(drawNetwork(t), tree, session); err != nil || len(x.lacking()) > 0 {
			t.Fatalf("%v lack the data: %v", x.lacking(), err)
		}
	})
}

func TestADeadHostCostsOnlyThoseBelowIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		hosts := hostNames(rapid.IntRange(2, 9).Draw(t, "hosts"))
		x, network := newTransfer(hosts, 60_000), drawNetwork(t)
		tree, session := drawConnection(t, hosts)
		victim := rapid.SampledFrom(hosts).Draw(t, "victim")
		if rapid.Bool().Draw(t, "its disk fails instead") {
			x.stores[victim].broken = errors.New("no space")
		} else {
			network.Deaths = map[string]time.Duration{victim: time.Duration(rapid.IntRange(0, 400).Draw(t, "death")) * time.Millisecond}
		}
		if err := x.run(network, tree, session); err != nil {
			t.Fatal(err)
		}
		below := map[string]bool{victim: true}
		for _, b := range tree.nodes {
			below[b.host] = below[b.host] || below[b.parent]
			if !below[b.host] && x.states[b.host] != Holds {
				t.Fatalf("%s lacks the data, although only %s failed", b.host, victim)
			}
		}
		if x.stores[victim].broken != nil && x.states[victim] != Aborted {
			t.Fatalf("the state of the broken host is %d", x.states[victim])
		}
	})
}

func TestLocalRepairKeepsALeafsLossesFromTheSource(t *testing.T) {
	for _, local := range []bool{false, true} {
		hosts, session := hostNames(3), FileSession(3)
		session.LocalRepair = local
		if !local {
			session.TCP, _ = engine.Variant("reno", session.TCP.SegmentSize)
		}
		x := newTransfer(hosts, 200_000)
		fromSource := 0
		toLeaf := 0
		network := protocoltest.Network{Delay: time.Millisecond, Intercept: func(_ time.Duration, packet protocols.Packet) bool {
			var segment engine.Segment
			data, _ := parseSegment(packet, &segment)
			if packet.From == 0 {
				fromSource += len(data)
			}
			if packet.To == 3 && len(data) > 0 {
				toLeaf++
				return toLeaf%40 != 0
			}
			return true
		}}
		if err := x.run(network, relayTree(hosts, 1), session); err != nil || len(x.lacking()) > 0 || (fromSource == len(x.content)) != local {
			t.Errorf("local repair %t: the source sent %d bytes, and %v lack them: %v", local, fromSource, x.lacking(), err)
		}
	}
}

func TestAPathThatPassesOnlySmallPacketsIsGivenUp(t *testing.T) {
	hosts, session := hostNames(3), FileSession(3)
	// Below a relay the set-up finds such a path. Below the source only the stalled data does.
	for narrow, limit := range map[protocols.Member]time.Duration{1: (stallFactor + 2) * session.DeadAfter, 2: 2 * session.DeadAfter} {
		x := newTransfer(hosts, 20_000)
		var last time.Duration
		network := protocoltest.Network{Delay: time.Millisecond, Intercept: func(now time.Duration, packet protocols.Packet) bool {
			last = now
			return packet.To != narrow || packet.Size() < 500
		}}
		if err := x.run(network, relayTree(hosts, 1), session); err != nil || !slices.Equal(x.lacking(), hosts[narrow-1:]) {
			t.Errorf("%v lack the data: %v", x.lacking(), err)
		}
		if last > limit {
			t.Errorf("the path to h%d was given up after %v", narrow, last)
		}
	}
}
