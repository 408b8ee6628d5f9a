package fleet

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/tcp"
	"github.com/ticplab/ticplab/testbed"
)

const (
	// checkConnections is how many connections are open at once, which stays below the
	// usual limit of 1024 open files.
	checkConnections = 500
	// checkTimeout outlasts two lost SYNs.
	checkTimeout = 5 * time.Second
)

// Reach is what Check found out about one host.
type Reach struct {
	Host string
	// UDP and TCP say why that protocol does not pass between the collector and
	// the host, with the next step as a hint. They are nil if it does, and for
	// the collector itself.
	UDP, TCP error
	// UDPAddress and TCPAddress are where the host has answered the collector, if it has.
	UDPAddress, TCPAddress netip.Addr
}

// Check tries UDP and TCP from collector to every host, in the inventory's order.
func (f *Fleet) Check(ctx context.Context, collector string) ([]Reach, error) {
	names := make([]string, len(f.hosts))
	for i, h := range f.hosts {
		names[i] = h.Name
	}
	trips, err := f.RoundTrips(ctx, nil, []string{collector}, names)
	if err != nil {
		return nil, err
	}
	plan, members := planConnections(collector, names)
	outcome, err := f.Run(ctx, testbed.Trial{Plan: plan, Limit: checkTimeout * time.Duration(1+len(names)/checkConnections)})
	if err != nil {
		return nil, err
	}
	collection := outcome.Reports[0].Collection
	if outcome.Failure != "" || collection == nil {
		return nil, fmt.Errorf("checking from %s: %s", collector, outcome.Failure)
	}
	reaches := make([]Reach, len(names))
	for i, name := range names {
		reaches[i] = Reach{Host: name, UDP: outcome.Lost[name], TCP: outcome.Lost[name]}
		if outcome.Lost[name] != nil || name == collector { // no run needs a path from the collector to itself
			continue
		}
		if trips[0][i] == testbed.Unmeasured {
			reaches[i].UDP = blocked("UDP", collector)
		}
		if slices.Contains(collection.Missing, members[i]) {
			reaches[i].TCP = blocked("TCP", collector)
		}
	}
	f.addAddresses(reaches, collector)
	suspectCollector(reaches, "UDP", collector, outcome.Lost, func(r *Reach) *error { return &r.UDP })
	suspectCollector(reaches, "TCP", collector, outcome.Lost, func(r *Reach) *error { return &r.TCP })
	return reaches, nil
}

// addAddresses enters the addresses at which the hosts have answered collector.
func (f *Fleet) addAddresses(reaches []Reach, collector string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	a := newAddressSelector(f.hosts)
	from := f.byName[collector]
	for i, to := range f.hosts {
		if to == from || to.node == nil || from.node == nil {
			continue
		}
		if reaches[i].UDP == nil {
			reaches[i].UDPAddress = a.address(from, to, protocols.UDP)
		}
		if reaches[i].TCP == nil {
			reaches[i].TCPAddress = a.address(from, to, protocols.KernelTCP)
		}
	}
}

// suspectCollector changes the hints where a protocol fails on all of several hosts.
func suspectCollector(reaches []Reach, protocol, collector string, lost map[string]error, field func(*Reach) *error) {
	var errs []*error
	for i, reach := range reaches {
		if reach.Host != collector && lost[reach.Host] == nil {
			errs = append(errs, field(&reaches[i]))
		}
	}
	if len(errs) < 2 || slices.ContainsFunc(errs, func(err *error) bool { return *err == nil }) {
		return
	}
	for _, err := range errs {
		*err = unanswered(protocol, collector).WithHint(
			"no host answers, so the firewall of " + collector + " may be the cause: open some " + protocol + " ports there and set them as its data_ports in the inventory, or try another --collector")
	}
}

func unanswered(protocol, collector string) *fault.Error {
	return fault.New(fault.Failed, fmt.Errorf("no answer to %s from %s", protocol, collector))
}

// planConnections fetches one byte from each host. The collector is role 0.
func planConnections(collector string, hosts []string) (*protocols.Plan, []protocols.Member) {
	plan := new(protocols.Plan)
	job := protocols.CollectionJob{Collector: collector, Data: protocols.Data{Packets: 1, PacketSize: 1}}
	for _, host := range hosts {
		job.Sources = append(job.Sources, protocols.Source{Host: host})
	}
	plan.Add(protocols.Role{Host: collector, Kind: tcp.Collector, Duty: protocols.Awaited, Transport: protocols.KernelTCP})
	members := job.AddSources(plan, protocols.Role{
		Kind: tcp.Source, Transport: protocols.KernelTCP,
		Config: protocols.Encode(tcp.SourceConfig{Collector: plan.Roles[0].First, Data: job.Data}),
	})
	plan.Roles[0].Config = protocols.Encode(tcp.CollectorConfig{Sources: members, Connections: checkConnections, Data: job.Data, GiveUp: checkTimeout})
	return plan, members
}

func blocked(protocol, collector string) error {
	return unanswered(protocol, collector).WithHint(
		"open some " + protocol + " ports in the host's firewall and set them as its data_ports in the inventory, or set a data_address that " + collector + " can reach")
}
